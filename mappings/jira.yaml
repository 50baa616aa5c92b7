# Jira Cloud and Jira Data Center as an OSLC Change Management provider.
version: 1
title: Jira
adapter: jira
prefixes:
  jira: "urn:oslc-bridge:jira#"

webhook:
  proof: hmac-sha256
  header: X-Hub-Signature
  subjects: ["{{issue.id}}", "{{issueLink.sourceIssueId}}", "{{issueLink.destinationIssueId}}"]

change_request:
  properties:
    rdf:type:
      from: $.fields.issuetype.name
      values:
        Bug: oslc_cm:Defect
        Story: oslc_cm:Enhancement
        New Feature: oslc_cm:Enhancement
        Feature: oslc_cm:Enhancement
        Improvement: oslc_cm:Enhancement
        Task: oslc_cm:Task
        Sub-task: oslc_cm:Task
        Subtask: oslc_cm:Task
        Review: oslc_cm:ReviewTask
      default: oslc_cm:ChangeRequest
      query: &type { field: issuetype, lookup: types }
      write: *type
    dcterms:identifier:
      from: $.id
      query: { field: id, filter: values, exact: true, integers: true }
    # Jira also finds an issue by a key that it had before a move, so this only narrows.
    oslc:shortId: &key
      from: $.key
      query: { field: key, filter: values }
    oslc:shortTitle: *key
    dcterms:title:
      from: $.fields.summary
      query: { field: summary, filter: values, search: true }
      write: summary
    dcterms:description: { from: $.fields.description, format: atlassian, write: description }
    dcterms:type:
      from: $.fields.issuetype.name
      query: *type
      write: { field: issuetype, lookup: types, always_set: true }
    # JQL ignores the case of labels.
    dcterms:subject:
      from: $.fields.labels
      many: true
      query: { field: labels, filter: values }
      write: labels
    dcterms:creator:
      from: $.fields.reporter
      person: &user { name: $.displayName, nick: "$['accountId','name']", email: $.emailAddress }
    dcterms:contributor: { from: $.fields.assignee, title: Assignee, person: *user, write: assignee }
    # JQL compares times to the minute.
    dcterms:created:
      from: $.fields.created
      query: { field: created, filter: range, slack: 1m, sort: true }
    dcterms:modified:
      from: $.fields.updated
      query: { field: updated, filter: range, slack: 1m, sort: true }
    oslc_cm:closeDate:
      template: "{{#if (eq fields.status.statusCategory.key 'done')}}{{#if (ne fields.status.name 'Resolved')}}\
        {{fields.resolutiondate}}{{/if}}{{/if}}"
      query: { field: resolutiondate, filter: range, slack: 1m }
    oslc_cm:status:
      from: $.fields.status.name
      query: &status { field: status, lookup: statuses }
    # Statuses belong to the site, so the state goes by their category. Old servers have none, and
    # there the names decide.
    oslc_cm:state:
      template: &state "{{#if (eq fields.status.name 'Resolved')}}Resolved\
        {{else if (eq fields.status.statusCategory.key 'done')}}Closed\
        {{else if (eq fields.status.statusCategory.key 'indeterminate')}}In Progress\
        {{else}}{{fields.status.name}}{{/if}}"
      values: { In Progress: "oslc_cm:Inprogress", Resolved: "oslc_cm:Fixed", Closed: "oslc_cm:Closed" }
      query: *status
    oslc_cm:closed: { template: *state, values: { Closed: true }, default: false, query: *status }
    oslc_cm:inProgress: &in_progress { template: *state, values: { In Progress: true }, default: false, query: *status }
    oslc_cm:inprogress: *in_progress
    # Done does not mean fixed: the resolution says, where the workflow sets one.
    oslc_cm:fixed:
      template: "{{#if (and fields.resolution (eq fields.status.statusCategory.key 'done'))}}\
        {{fields.resolution.name}}\
        {{else if (and (eq fields.status.statusCategory.key 'indeterminate') (ne fields.status.name 'Resolved'))}}Open\
        {{else}}{{fields.status.name}}{{/if}}"
      values: { Fixed: true, Done: true, Resolved: true }
      default: false
    oslc_cm:priority:
      from: $.fields.priority.name
      values:
        High: oslc_cm:High
        Medium: oslc_cm:Medium
        Low: oslc_cm:Low
        Critical: oslc_cm:High
        Major: oslc_cm:Medium
        Minor: oslc_cm:Low
      narrower: { Highest: "oslc_cm:High", Blocker: "oslc_cm:High", Lowest: "oslc_cm:Low", Trivial: "oslc_cm:Low" }
      query: { field: priority, lookup: priorities }
      write: { field: priority, lookup: priorities, always_set: true }
    oslc_cm:parent: { from: $.fields.parent.id, format: issue_id, write: parent }
    oslc_cm:relatedChangeRequest:
      from: "$.fields.issuelinks[*]['inwardIssue','outwardIssue'].id"
      format: issue_id
      many: true
      write: { relation: Relates, removes_any_kind: true }
    jira:blocks:
      from: "$.fields.issuelinks[?@.type.name=='Blocks'].outwardIssue.id"
      title: Blocks
      type: resource
      format: issue_id
      many: true
    jira:blockedBy:
      from: "$.fields.issuelinks[?@.type.name=='Blocks'].inwardIssue.id"
      title: Blocked by
      type: resource
      format: issue_id
      many: true
    jira:duplicates:
      from: "$.fields.issuelinks[?@.type.name=='Duplicate'].outwardIssue.id"
      title: Duplicates
      type: resource
      format: issue_id
      many: true
    jira:duplicatedBy:
      from: "$.fields.issuelinks[?@.type.name=='Duplicate'].inwardIssue.id"
      title: Duplicated by
      type: resource
      format: issue_id
      many: true
    rdfs:seeAlso: { template: "browse/{{key}}" }
    jira:resolution:
      from: $.fields.resolution.name
      title: Resolution
      query: { field: resolution, lookup: resolutions }
      write: { field: resolution, lookup: resolutions, always_set: true }
    jira:component: { from: "$.fields.components[*].name", many: true, title: Components, write: components }
    jira:fixVersion: { from: "$.fields.fixVersions[*].name", many: true, title: Fix versions, write: fixVersions }
    jira:affectsVersion: { from: "$.fields.versions[*].name", many: true, title: Affects versions, write: versions }
    jira:environment:
      from: $.fields.environment
      type: xhtml
      format: atlassian
      title: Environment
      write: environment
    jira:dueDate:
      from: $.fields.duedate
      type: date
      title: Due date
      query: { field: duedate, filter: range, slack: 1d }
      write: duedate

  # Many statuses share a category, so these go by name: closing must not pick "Won't Do".
  actions:
    start: { to: [In Progress], via: [Selected for Development] }
    resolve: { to: [Resolved, Done], via: [Selected for Development, In Progress, In Review] }
    close: { to: [Closed, Done], via: [Selected for Development, In Progress, In Review, Resolved] }
    reopen: { to: [Reopened, Open, To Do, Backlog] }

  attachment:
    dcterms:creator: { from: $.author, person: *user }
    dcterms:created: { from: $.created }

  comment:
    dcterms:description: { from: $.body, format: atlassian }
    dcterms:creator: { from: $.author, person: *user }
    dcterms:created: { from: $.created }
    dcterms:modified: { from: $.updated }

tests:
  - given:
      id: "10007"
      key: BRK-7
      fields:
        summary: Pads & discs <rear>
        description: Press *hard*
        issuetype: { name: Bug }
        status: { name: In Review, statusCategory: { key: indeterminate } }
        priority: { name: High }
        labels: [safety, rear]
        assignee: { name: tester, displayName: Test account }
        created: 2026-03-01T09:30:00.000+0100
    expect:
      rdf:type: oslc_cm:Defect
      dcterms:identifier: 10007
      oslc:shortTitle: BRK-7
      dcterms:title: Pads & discs <rear>
      dcterms:description: Press hard
      dcterms:subject: [safety, rear]
      dcterms:contributor: Test account
      dcterms:created: 2026-03-01T08:30:00Z
      oslc_cm:status: In Review
      oslc_cm:state: oslc_cm:Inprogress
      oslc_cm:inProgress: true
      oslc_cm:priority: oslc_cm:High
  - given: { id: "10009", fields: { status: { name: Fixed, statusCategory: { key: indeterminate } } } }
    expect: { oslc_cm:inProgress: true, oslc_cm:fixed: false }
  - given:
      id: "10008"
      fields:
        status: { name: Declined, statusCategory: { key: done } }
        resolution: { name: Won't Do }
        resolutiondate: 2026-03-02T09:00:00.000+0000
    expect:
      oslc_cm:state: oslc_cm:Closed
      oslc_cm:closed: true
      oslc_cm:fixed: false
      oslc_cm:closeDate: 2026-03-02T09:00:00Z
