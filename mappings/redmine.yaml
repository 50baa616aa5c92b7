# Redmine as an OSLC Change Management provider.
version: 1
title: Redmine
adapter: rest
prefixes:
  redmine: "urn:oslc-bridge:redmine#"

api:
  auth: { token_header: X-Redmine-API-Key }
  # Redmine takes a wrong key for none, and then lists public issues only.
  whoami: { path: /users/current.json, select: $.user.login }
  paging: { offset: offset, limit: limit, size: 100, total: $.total_count }
  projects:
    # Active and closed ones. A closed project's issues stay readable.
    list: { path: /projects.json, query: { status: "1|5" }, select: $.projects }
    get: { path: "/projects/{{key}}.json", select: $.project }
    id: $.id
    key: $.identifier
  issues:
    list:
      path: /issues.json
      # Leaves out subprojects. Any filter in this long form also cancels the default of open
      # issues only.
      query: { project_id: "{{project.id}}", "f[]": subproject_id, "op[subproject_id]": "!*" }
      select: $.issues
    get: { path: "/issues/{{id}}.json", select: $.issue }
    id: $.id
    project: $.project.id
    # The long form keeps a value apart from its operator.
    filters:
      one_of: { "f[]": "{{field}}", "op[{{field}}]": "=", "v[{{field}}][]": "{{value}}" }
      at_least: { "f[]": "{{field}}", "op[{{field}}]": ">=", "v[{{field}}][]": "{{value}}" }
      at_most: { "f[]": "{{field}}", "op[{{field}}]": "<=", "v[{{field}}][]": "{{value}}" }
      between: { "f[]": "{{field}}", "op[{{field}}]": "><", "v[{{field}}][]": "{{value}}" }
    sort: { parameter: sort, ascending: "{{field}}", descending: "{{field}}:desc", id: id }
  lookups:
    statuses:
      list: { path: /issue_statuses.json, select: $.issue_statuses }
      id: $.id
      member: status
    trackers:
      list: { path: /trackers.json, select: $.trackers }
      id: $.id
      member: tracker
    priorities:
      list: { path: /enumerations/issue_priorities.json, select: $.issue_priorities }
      id: $.id
      member: priority

change_request:
  properties:
    rdf:type:
      from: $.tracker.name
      values: { Bug: "oslc_cm:Defect", Feature: "oslc_cm:Enhancement", Task: "oslc_cm:Task", Support: "oslc_cm:Task" }
      default: oslc_cm:ChangeRequest
      query: { field: tracker_id, lookup: trackers }
    dcterms:identifier:
      from: $.id
      query: { field: issue_id, filter: values, exact: true, integers: true, separator: "," }
    dcterms:title:
      from: $.subject
      # On MySQL the comparison ignores case, so it only narrows.
      query: { field: subject, filter: values }
    oslc:shortTitle: { template: "{{tracker.name}} #{{id}}" }
    dcterms:description: { from: $.description }
    dcterms:type:
      from: $.tracker.name
      query: { field: tracker_id, lookup: trackers }
    dcterms:creator: { from: $.author }
    dcterms:contributor: { from: $.assigned_to }
    # Redmine's time filters can be a second off.
    dcterms:created:
      from: $.created_on
      query: { field: created_on, filter: range, slack: 1s, sort: true }
    dcterms:modified:
      from: $.updated_on
      query: { field: updated_on, filter: range, slack: 1s, sort: true }
    # `closed_on` stays set when an issue is reopened.
    oslc_cm:closeDate:
      template: "{{#if status.is_closed}}{{closed_on}}{{/if}}"
      query: { field: closed_on, filter: range, slack: 1s }
    oslc_cm:status:
      from: $.status.name
      query: &status { field: status_id, lookup: statuses }
    oslc_cm:state:
      template: "{{#if status.is_closed}}Closed{{else}}{{status.name}}{{/if}}"
      values: { In Progress: "oslc_cm:Inprogress", Resolved: "oslc_cm:Fixed", Closed: "oslc_cm:Closed" }
      query: *status
    oslc_cm:closed: { from: $.status.is_closed, query: *status }
    oslc_cm:inProgress: &in_progress
      from: $.status.name
      values: { In Progress: true }
      default: false
      query: *status
    oslc_cm:inprogress: *in_progress
    oslc_cm:fixed:
      from: $.status.name
      values: { Resolved: true, Closed: true }
      default: false
      query: *status
    oslc_cm:priority:
      from: $.priority.name
      values:
        Low: oslc_cm:Low
        Normal: oslc_cm:Medium
        High: oslc_cm:High
        Urgent: oslc_cm:High
        Immediate: oslc_cm:High
      query: { field: priority_id, lookup: priorities }
    rdfs:seeAlso: { template: "issues/{{id}}" }
    redmine:priority:
      from: $.priority.name
      title: Priority in Redmine
      query: { field: priority_id, lookup: priorities }
    redmine:category: { from: $.category.name, title: Category }
    redmine:targetVersion: { from: $.fixed_version.name, title: Target version }
    redmine:startDate: { from: $.start_date, type: date, title: Start date }
    redmine:dueDate:
      from: $.due_date
      type: date
      title: Due date
      # Redmine reads a day in the account's time zone.
      query: { field: due_date, filter: range, slack: 1d }
    redmine:percentDone: { from: $.done_ratio, type: integer, title: Percent done }
    redmine:estimatedHours: { from: $.estimated_hours, type: decimal, title: Estimated hours }

tests:
  - given:
      id: 7
      subject: Pads & discs <rear>
      tracker: { id: 1, name: Bug }
      status: { id: 2, name: In Progress, is_closed: false }
      priority: { id: 4, name: Urgent }
      author: { id: 5, name: Test account }
      created_on: 2026-03-01T08:30:00Z
      closed_on: 2026-03-02T09:00:00Z
    expect:
      rdf:type: ["oslc_cm:ChangeRequest", "oslc_cm:Defect"]
      dcterms:identifier: 7
      dcterms:title: Pads & discs <rear>
      oslc:shortTitle: "Bug #7"
      dcterms:creator: Test account
      dcterms:contributor: null
      dcterms:created: 2026-03-01T08:30:00Z
      oslc_cm:state: oslc_cm:Inprogress
      oslc_cm:inProgress: true
      oslc_cm:closed: false
      oslc_cm:closeDate: null
      oslc_cm:priority: oslc_cm:High
  - given:
      id: 8
      status: { id: 6, name: Rejected, is_closed: true }
      closed_on: 2026-03-02T09:00:00Z
    expect:
      oslc_cm:status: Rejected
      oslc_cm:state: oslc_cm:Closed
      oslc_cm:fixed: false
      oslc_cm:closeDate: 2026-03-02T09:00:00Z
