# Jenkins as an OSLC Automation provider.
version: 1
title: Jenkins
adapter: jenkins
prefixes:
  jenkins: "urn:oslc-bridge:jenkins#"

# What to ask Jenkins for, in its `tree` syntax. The adapter adds the fields that identify jobs and
# builds (name, fullName, buildable, number, timestamp, building, inProgress, result), sets
# `url` to a path below the backend's address, and estimates the `progress` of a running build.
api:
  job_fields:
    - displayName
    - fullDisplayName
    - description
    - property[parameterDefinitions[name,type,description,choices,defaultParameterValue[value]]]
  build_fields:
    - fullDisplayName
    - displayName
    - description
    - duration
    - actions[parameters[name,value],causes[shortDescription,userId,userName]]

webhook:
  # The Notification plugin signs nothing, and sends the password of its URL as Basic.
  proof: secret
  header: Authorization
  subjects: ["{{url}}"]

plan:
  properties:
    dcterms:title:
      template: "{{#if fullDisplayName}}{{fullDisplayName}}{{else}}{{displayName}}{{/if}}"
    dcterms:description: { from: $.description, format: html }
    rdfs:seeAlso: { from: $.url }
    jenkins:buildable: { from: $.buildable, type: boolean, title: Buildable }
  parameters:
    each: "$.property[*].parameterDefinitions[*]"
    name: $.name
    description: $.description
    type:
      from: $.type
      values:
        BooleanParameterDefinition: boolean
        TextParameterDefinition: text
        PasswordParameterDefinition: secret
        FileParameterDefinition: unsupported
        StashedFileParameterDefinition: unsupported
      default: string
    choices: "$.choices[*]"
    default: $.defaultParameterValue.value

result:
  properties:
    dcterms:title: { from: $.fullDisplayName }
    oslc:shortTitle: { from: $.displayName }
    dcterms:description: { from: $.description, format: html }
    dcterms:created: { from: $.timestamp, format: epoch_millis }
    dcterms:modified: { template: "{{sum timestamp duration}}", format: epoch_millis }
    dcterms:creator:
      from: "$.actions[*].causes[?@.userName]"
      many: true
      person: { name: $.userName, nick: $.userId }
    # A build can have a result while it still runs.
    oslc_auto:state:
      template: "{{#if (or building inProgress (not result))}}RUNNING{{else}}{{result}}{{/if}}"
      values: { RUNNING: "oslc_auto:inProgress", ABORTED: "oslc_auto:canceled" }
      default: oslc_auto:complete
    oslc_auto:verdict:
      from: $.result
      values:
        SUCCESS: oslc_auto:passed
        UNSTABLE: oslc_auto:warning
        FAILURE: oslc_auto:failed
        ABORTED: oslc_auto:unavailable
      default: oslc_auto:error
    rdfs:seeAlso: { from: $.url }
    jenkins:number: { from: $.number, type: integer, title: Build number }
    jenkins:cause:
      from: "$.actions[?@._class!='jenkins.model.InterruptedBuildAction'].causes[*].shortDescription"
      many: true
      title: Started by
    jenkins:keepLog: { from: $.keepLog, type: boolean, title: Kept for ever }
    oslc_auto:progress: { from: $.progress }
  parameters:
    each: "$.actions[*].parameters[*]"
    name: $.name
    value: $.value
  outputs:
    BUILD_NUMBER: { from: $.number, type: integer, description: The number of the build }
  contributions:
    artifact: {}
    commit:
      bridge:revision: { from: $.commitId }
      dcterms:created: { from: $.timestamp, format: epoch_millis }
      dcterms:creator: { from: $.author.fullName }
    stage:
      dcterms:created: { from: $.startTimeMillis, format: epoch_millis }
      bridge:outcome:
        from: $.status
        type: resource
        values:
          SUCCESS: oslc_auto:passed
          UNSTABLE: oslc_auto:warning
          FAILED: oslc_auto:failed
          ABORTED: oslc_auto:unavailable
          NOT_EXECUTED: oslc_auto:unavailable
        default: oslc_auto:error
    tests:
      bridge:total: { from: $.totalCount, type: integer }
      bridge:failed: { from: $.failCount, type: integer }
      bridge:skipped: { from: $.skipCount, type: integer }
    failed_test:
      dcterms:description: { from: $.errorDetails }

tests:
  - kind: plan
    given:
      fullDisplayName: firmware » nightly
      description: Runs <b>all</b> suites<script>alert(1)</script>
      buildable: true
      property:
        - {}
        - parameterDefinitions:
            - { name: STRICT, type: BooleanParameterDefinition }
            - { name: IMAGE, type: FileParameterDefinition }
    expect:
      dcterms:title: firmware » nightly
      dcterms:description: Runs all suites
      jenkins:buildable: true
      oslc_auto:parameterDefinition: [STRICT]
  - kind: result
    given:
      building: false
      result: UNSTABLE
      timestamp: 1700000000000
      duration: 1500
      actions: [null, { causes: [{ userId: release, userName: Release account }] }]
    expect:
      oslc_auto:state: oslc_auto:complete
      oslc_auto:verdict: oslc_auto:warning
      dcterms:created: 2023-11-14T22:13:20Z
      dcterms:modified: 2023-11-14T22:13:21.5Z
      dcterms:creator: Release account
  - kind: result
    given: { building: false, inProgress: true, result: SUCCESS }
    expect: { "oslc_auto:state": "oslc_auto:inProgress", "oslc_auto:verdict": "oslc_auto:unavailable" }
  - kind: result
    given: { building: false, result: ABORTED }
    expect: { "oslc_auto:state": "oslc_auto:canceled", "oslc_auto:verdict": "oslc_auto:unavailable" }
