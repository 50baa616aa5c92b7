# GitHub Issues as an OSLC Change Management provider. The backend's `url` is that of the API.
version: 1
title: GitHub Issues
adapter: rest
prefixes:
  github: "urn:oslc-bridge:github#"

api:
  headers: { Accept: application/vnd.github+json, X-GitHub-Api-Version: "2022-11-28" }
  # There is no `whoami`: /user refuses the token of an app, and a wrong token gets 401 anywhere.
  paging: { by: link, limit: per_page, size: 100 }
  errors:
    messages: "$['message','errors']"
    means: { 429: "search($.message, 'rate limit')" }
  projects:
    list: { path: /user/repos }
    get: { path: "/repos{{#each (split key '/')}}/{{this}}{{/each}}" }
    id: $.id
    key: $.full_name
  # A repository keeps its id when it is renamed.
  issues:
    list: { path: "/repositories/{{project.id}}/issues", query: { state: all } }
    # An issue that was transferred has another number in another repository.
    get: { path: "/repositories/{{project.id}}/issues/{{id}}", statuses: { 301: 410 } }
    id: $.number
    per_project: true
    skip: $.pull_request
    create: { method: POST, path: "/repositories/{{project.id}}/issues", body: "{{fields}}" }
    update: { method: PATCH, path: "/repositories/{{project.id}}/issues/{{id}}", body: "{{fields}}" }
    fields:
      assignees: { assignees: "{{text values}}" }
    field_filters:
      state: { equals: { state: "{{value}}" } }
      updated: { at_least: { since: "{{value}}" } }
    sort: { parameters: { sort: "{{field}}", direction: "{{direction}}" }, field: created, from: $.created_at }
  lookups:
    states: { rows: [open, closed], member: state }
    assignees: { list: { path: "/repositories/{{project.id}}/assignees" }, id: $.login, member: assignees, many: true }
    milestones:
      list: { path: "/repositories/{{project.id}}/milestones" }
      id: $.number
      name: $.title
      member: milestone
  transitions: { lookup: states, field: state }
  comments:
    list: { path: "/repositories/{{project.id}}/issues/{{id}}/comments" }
    id: $.id
    add: { method: POST, path: "/repositories/{{project.id}}/issues/{{id}}/comments", body: { body: "{{text}}" }, select: $ }

webhook:
  proof: hmac-sha256
  header: X-Hub-Signature-256
  subjects: ["{{repository.id}}/{{issue.number}}"]

change_request:
  properties:
    rdf:type:
      from: $.type.name
      values: { Bug: "oslc_cm:Defect", Feature: "oslc_cm:Enhancement", Task: "oslc_cm:Task" }
      default: oslc_cm:ChangeRequest
    dcterms:title: { from: $.title, write: title }
    oslc:shortId: { from: $.number }
    oslc:shortTitle: { template: "#{{number}}" }
    dcterms:description: { from: $.body, format: markdown, write: body }
    dcterms:subject: { from: "$.labels[*].name", many: true, write: labels }
    dcterms:creator: { from: $.user, person: &user { name: $.login, nick: $.login } }
    dcterms:contributor:
      { from: $.assignees, title: Assignees, many: true, person: *user, write: { field: assignees, lookup: assignees } }
    dcterms:created: { from: $.created_at, query: { field: created, sort: true } }
    dcterms:modified: { from: $.updated_at, query: { field: updated, filter: range, slack: 1s, sort: true } }
    oslc_cm:closeDate: { template: "{{#if (eq state 'closed')}}{{closed_at}}{{/if}}" }
    oslc_cm:status: { from: $.state, query: &state { field: state, lookup: states } }
    oslc_cm:state: { from: $.state, values: { closed: "oslc_cm:Closed" }, query: *state }
    oslc_cm:closed: { from: $.state, values: { open: false, closed: true }, query: *state }
    oslc_cm:fixed:
      template: "{{#if (and (eq state 'closed') (eq state_reason 'completed'))}}true{{else}}false{{/if}}"
    rdfs:seeAlso: { from: $.html_url }
    github:stateReason: { from: $.state_reason, title: Reason for the state }
    github:milestone: { from: $.milestone.title, title: Milestone, write: { field: milestone, lookup: milestones } }

  actions:
    close: { to: [closed] }
    reopen: { to: [open] }

  comment:
    dcterms:description: { from: $.body, format: markdown }
    dcterms:creator: { from: $.user, person: *user }
    dcterms:created: { from: $.created_at }

tests:
  - given:
      number: 7
      title: Pads & discs
      body: "Squeal when **cold**"
      state: closed
      state_reason: not_planned
      closed_at: 2026-03-02T09:00:00Z
      labels: [{ name: rear }, { name: safety }]
      assignees: [{ login: release }]
    expect:
      oslc:shortTitle: "#7"
      dcterms:subject: [rear, safety]
      dcterms:contributor: release
      oslc_cm:state: oslc_cm:Closed
      oslc_cm:fixed: false
      oslc_cm:closeDate: 2026-03-02T09:00:00Z
