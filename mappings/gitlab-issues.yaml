# GitLab Issues as an OSLC Change Management provider. The backend's `url` is that of its web pages.
version: 1
title: GitLab Issues
adapter: rest
prefixes:
  gitlab: "urn:oslc-bridge:gitlab#"

api:
  auth: { headers: { PRIVATE-TOKEN: "{{token}}" } }
  whoami: { path: /api/v4/user, select: $.username }
  # The total is left out above 10,000 records.
  paging: { by: link, limit: per_page, size: 100, total: "header:x-total" }
  errors: { messages: "$['message','error']" }
  projects:
    list: { path: /api/v4/projects, query: { membership: true, simple: true } }
    get: { path: "/api/v4/projects/{{key}}" }
    id: $.id
    key: $.path_with_namespace
  issues:
    list: { path: "/api/v4/projects/{{project.id}}/issues", query: { state: all } }
    get: { path: "/api/v4/projects/{{project.id}}/issues/{{id}}" }
    id: $.iid
    project: $.project_id
    per_project: true
    create: { method: POST, path: "/api/v4/projects/{{project.id}}/issues", body: "{{fields}}" }
    update: { method: PUT, path: "/api/v4/projects/{{project.id}}/issues/{{id}}", body: "{{fields}}" }
    # GitLab refuses an edit that has no field.
    may_edit:
      call: { method: PUT, path: "/api/v4/projects/{{project.id}}/issues/{{id}}", body: { add_labels: "" } }
      granted: 200
    fields:
      labels: { labels: "{{join values}}" }
    empty: ""
    field_filters:
      state: { equals: { state: "{{value}}" } }
      iid: { one_of: { "iids[]": "{{values}}" } }
      title: { contains: { search: "{{value}}" } }
      created_at: { at_least: { created_after: "{{value}}" }, at_most: { created_before: "{{value}}" } }
      updated_at: { at_least: { updated_after: "{{value}}" }, at_most: { updated_before: "{{value}}" } }
    sort: { parameters: { order_by: "{{field}}", sort: "{{direction}}" }, field: created_at, from: $.created_at }
  lookups:
    states: { rows: [opened, closed], member: state }
    # The state is set by naming an event.
    events: { rows: [{ id: reopen, name: opened }, { id: close, name: closed }], member: state, holds: $.name }
    members: { list: { path: "/api/v4/projects/{{project.id}}/users" }, member: assignees, many: true }
    milestones: { list: { path: "/api/v4/projects/{{project.id}}/milestones" }, name: $.title, member: milestone }
  transitions: { lookup: events, field: state_event }
  comments:
    list: { path: "/api/v4/projects/{{project.id}}/issues/{{id}}/notes", query: { order_by: created_at, sort: asc } }
    id: $.id
    skip: $.system
    private: "$['internal','confidential']"
    add: { method: POST, path: "/api/v4/projects/{{project.id}}/issues/{{id}}/notes", body: { body: "{{text}}" }, select: $ }

webhook:
  proof: secret
  header: X-Gitlab-Token
  subjects: ["{{project.id}}/{{object_attributes.iid}}", "{{project.id}}/{{issue.iid}}"]

change_request:
  properties:
    rdf:type:
      from: $.issue_type
      values: { incident: "oslc_cm:Defect", task: "oslc_cm:Task", issue: "oslc_cm:ChangeRequest" }
      default: oslc_cm:ChangeRequest
    dcterms:title: { from: $.title, query: { field: title, search: true }, write: title }
    oslc:shortId: { from: $.iid, query: { field: iid, filter: values, integers: true, exact: true } }
    oslc:shortTitle: { template: "#{{iid}}" }
    dcterms:description: { from: $.description, format: markdown, write: description }
    dcterms:subject: { from: $.labels, many: true, write: labels }
    dcterms:creator: { from: $.author, person: &user { name: $.name, nick: $.username } }
    dcterms:contributor:
      { from: $.assignees, title: Assignees, many: true, person: *user, write: { field: assignee_ids, lookup: members } }
    dcterms:created: { from: $.created_at, query: { field: created_at, filter: range, slack: 1s, sort: true } }
    dcterms:modified: { from: $.updated_at, query: { field: updated_at, filter: range, slack: 1s, sort: true } }
    oslc_cm:closeDate: { template: "{{#if (eq state 'closed')}}{{closed_at}}{{/if}}" }
    oslc_cm:status: { from: $.state, query: &state { field: state, lookup: states } }
    oslc_cm:state: { from: $.state, values: { closed: "oslc_cm:Closed" }, query: *state }
    oslc_cm:closed: { from: $.state, values: { opened: false, closed: true }, query: *state }
    rdfs:seeAlso: { from: $.web_url }
    gitlab:confidential: { from: $.confidential, type: boolean, title: Confidential, write: { field: confidential, always_set: true } }
    gitlab:dueDate: { from: $.due_date, type: date, title: Due date, write: due_date }
    gitlab:milestone: { from: $.milestone.title, title: Milestone, write: { field: milestone_id, lookup: milestones } }

  actions:
    close: { to: [closed] }
    reopen: { to: [opened] }

  comment:
    dcterms:description: { from: $.body, format: markdown }
    dcterms:creator: { from: $.author, person: *user }
    dcterms:created: { from: $.created_at }

tests:
  - given:
      iid: 7
      title: Pads & discs
      issue_type: incident
      state: opened
      labels: [rear, safety]
      author: { name: Test account, username: test }
      updated_at: 2026-03-02T09:00:00.250Z
    expect:
      rdf:type: oslc_cm:Defect
      oslc:shortId: 7
      dcterms:subject: [rear, safety]
      dcterms:creator: Test account
      dcterms:modified: 2026-03-02T09:00:00.25Z
      oslc_cm:closed: false
