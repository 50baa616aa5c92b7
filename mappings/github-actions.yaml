# GitHub Actions as an OSLC Automation provider.
version: 1
title: GitHub Actions
adapter: github
prefixes:
  github: "urn:oslc-bridge:github#"

# The adapter adds to a workflow its `repository`, and as `inputs` the ref and what its file declares.
webhook:
  proof: hmac-sha256
  header: X-Hub-Signature-256
  subjects: ["{{repository.id}}/{{workflow_run.workflow_id}}"]

plan:
  properties:
    dcterms:title: { template: "{{repository.full_name}}: {{name}}" }
    oslc:shortTitle: { from: $.name }
    dcterms:created: { from: $.created_at }
    dcterms:modified: { from: $.updated_at }
    rdfs:seeAlso: { from: $.html_url }
    github:repository: { from: $.repository.full_name, title: Repository }
    github:path: { from: $.path, title: Workflow file }
    github:state: { from: $.state, title: Workflow state }
  parameters:
    each: "$.inputs[*]"
    name: $.name
    description: $.description
    type: { from: $.type, values: { boolean: boolean, number: decimal }, default: string }
    required: { from: $.required }
    choices: "$.options[*]"
    default: $.default

result:
  properties:
    dcterms:title:
      template: "{{#if name}}{{name}}{{else}}Run{{/if}} #{{run_number}}{{#if (gt run_attempt 1)}}, attempt {{run_attempt}}{{/if}}"
    oslc:shortTitle: { template: "#{{run_number}}" }
    dcterms:description: { from: $.display_title }
    dcterms:created: { template: "{{#if run_started_at}}{{run_started_at}}{{else}}{{created_at}}{{/if}}" }
    dcterms:modified: { from: $.updated_at }
    dcterms:creator: { from: $.triggering_actor, person: { name: $.login, nick: $.login } }
    # A run can be completed a moment before it has its conclusion.
    oslc_auto:state:
      template: >-
        {{#if (and (eq status "completed") conclusion)}}{{#if (eq conclusion "cancelled")}}cancelled{{else}}ended{{/if}}{{else}}{{status}}{{/if}}
      values:
        requested: oslc_auto:queued
        queued: oslc_auto:queued
        pending: oslc_auto:queued
        waiting: oslc_auto:queued
        cancelled: oslc_auto:canceled
        ended: oslc_auto:complete
      default: oslc_auto:inProgress
    oslc_auto:verdict:
      from: $.conclusion
      values:
        success: oslc_auto:passed
        neutral: oslc_auto:warning
        skipped: oslc_auto:warning
        failure: oslc_auto:failed
        cancelled: oslc_auto:unavailable
      default: oslc_auto:error
    rdfs:seeAlso: { from: $.html_url }
    github:event: { from: $.event, title: Started by }
    github:status: { from: $.status, title: Status }
    github:conclusion: { from: $.conclusion, title: Conclusion }
    github:branch: { from: $.head_branch, title: Branch or tag }
    github:sha: { from: $.head_sha, title: Commit }
    github:number: { from: $.run_number, type: integer, title: Run number }
    github:attempt: { from: $.run_attempt, type: integer, title: Attempt }
  outputs:
    ref: { from: $.head_branch, description: The branch or tag that it ran on }
    sha: { from: $.head_sha, description: The commit that it ran on }
    run_id: { from: $.id, type: integer, description: The id of the run }
  contributions:
    artifact:
      dcterms:created: { from: $.created_at }
      github:digest: { from: $.digest }
      github:expires: { from: $.expires_at, type: datetime }
    commit:
      bridge:revision: { from: $.id }
      dcterms:created: { from: $.timestamp }
      dcterms:creator: { from: $.author }
    stage:
      dcterms:created: { from: $.started_at }
      rdfs:seeAlso: { from: $.html_url }
      bridge:outcome:
        from: $.conclusion
        type: resource
        values:
          success: oslc_auto:passed
          neutral: oslc_auto:warning
          failure: oslc_auto:failed
          skipped: oslc_auto:unavailable
          cancelled: oslc_auto:unavailable
        default: oslc_auto:error

tests:
  - kind: plan
    given:
      name: Release
      repository: { full_name: acme/brakes }
      inputs: [{ name: ref, default: main }, { name: dry_run, type: boolean }]
    expect:
      dcterms:title: "acme/brakes: Release"
      oslc_auto:parameterDefinition: [ref, dry_run]
  - kind: result
    given: { name: CI, run_number: 7, run_attempt: 2, status: completed, conclusion: timed_out }
    expect:
      dcterms:title: "CI #7, attempt 2"
      oslc_auto:state: oslc_auto:complete
      oslc_auto:verdict: oslc_auto:error
  - kind: result
    given: { status: completed, conclusion: null }
    expect: { "oslc_auto:state": "oslc_auto:inProgress", "oslc_auto:verdict": "oslc_auto:unavailable" }
  - kind: result
    given: { status: completed, conclusion: cancelled }
    expect: { "oslc_auto:state": "oslc_auto:canceled", "oslc_auto:verdict": "oslc_auto:unavailable" }
