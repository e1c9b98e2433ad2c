openapi: 3.1.0
info:
  title: Sightline decision service
  version: "1"
  description: >-
    The OpenID AuthZEN Authorization API 1.0, with routes for permitted fields and row filters. Unknown members are
    ignored. An X-Request-ID header is returned as it was sent.
  license: {name: MIT, identifier: MIT}
servers:
  - url: http://127.0.0.1:8181
security:
  - token: []
  - {}

paths:
  /access/v1/evaluation:
    post:
      operationId: evaluate
      summary: Decide one question
      requestBody: {$ref: "#/components/requestBodies/Question"}
      responses:
        "200":
          description: The decision. A denial is also 200.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Decision"}
        default: {$ref: "#/components/responses/Failure"}

  /access/v1/evaluations:
    post:
      operationId: evaluateBatch
      summary: Decide several questions against one version of the policy
      requestBody:
        required: true
        content:
          application/json:
            schema:
              description: The four parts are defaults. A part in an item replaces its default whole.
              allOf:
                - $ref: "#/components/schemas/Parts"
                - properties:
                    evaluations:
                      type: array
                      maxItems: 1000
                      items: {$ref: "#/components/schemas/Parts"}
                    options:
                      type: object
                      properties:
                        evaluations_semantic:
                          type: string
                          enum: [execute_all, deny_on_first_deny, permit_on_first_permit]
                          default: execute_all
      responses:
        "200":
          description: The decisions in order, or a single one if there were no items.
          content:
            application/json:
              schema:
                oneOf:
                  - type: object
                    required: [evaluations]
                    properties:
                      evaluations:
                        type: array
                        items: {$ref: "#/components/schemas/Decision"}
                  - $ref: "#/components/schemas/Decision"
        default: {$ref: "#/components/responses/Failure"}

  /access/v1/search/subject:
    post:
      operationId: searchSubjects
      summary: List the bundle's users who may do something
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [subject, action, resource]
              properties:
                subject: {$ref: "#/components/schemas/Type"}
                action: {$ref: "#/components/schemas/Action"}
                resource: {$ref: "#/components/schemas/Resource"}
                context: {$ref: "#/components/schemas/Context"}
                page: {$ref: "#/components/schemas/Page"}
      responses:
        "200": {$ref: "#/components/responses/Results"}
        default: {$ref: "#/components/responses/Failure"}

  /access/v1/search/resource:
    post:
      operationId: searchResources
      summary: List the bundle's records on which someone may do something
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [subject, action, resource]
              properties:
                subject: {$ref: "#/components/schemas/Subject"}
                action: {$ref: "#/components/schemas/Action"}
                resource: {$ref: "#/components/schemas/Type"}
                context: {$ref: "#/components/schemas/Context"}
                page: {$ref: "#/components/schemas/Page"}
      responses:
        "200": {$ref: "#/components/responses/Results"}
        default: {$ref: "#/components/responses/Failure"}

  /access/v1/search/action:
    post:
      operationId: searchActions
      summary: List what someone may do with a record
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [subject, resource]
              properties:
                subject: {$ref: "#/components/schemas/Subject"}
                resource: {$ref: "#/components/schemas/Resource"}
                context: {$ref: "#/components/schemas/Context"}
                page: {$ref: "#/components/schemas/Page"}
      responses:
        "200": {$ref: "#/components/responses/Results"}
        default: {$ref: "#/components/responses/Failure"}

  /sightline/v1/fields:
    post:
      operationId: permittedFields
      summary: List the fields of a record on which the action is allowed
      requestBody: {$ref: "#/components/requestBodies/Question"}
      responses:
        "200":
          description: The decision on the record, and the fields.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/Decision"
                  - required: [fields]
                    properties:
                      fields: {type: array, items: {type: string}}
        default: {$ref: "#/components/responses/Failure"}

  /sightline/v1/filter:
    post:
      operationId: rowFilter
      summary: Write the condition that selects the allowed rows in a database
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [subject, action, resource, to]
              properties:
                subject: {$ref: "#/components/schemas/Subject"}
                action: {$ref: "#/components/schemas/Action"}
                resource: {$ref: "#/components/schemas/Type"}
                context: {$ref: "#/components/schemas/Context"}
                to: {type: string, enum: [postgres, sqlite, mongo, mongo-pipeline]}
                sql:
                  type: object
                  description: How an SQL filter fits into your query.
                  additionalProperties: false
                  properties:
                    alias: {type: string, description: The name that the query gives the table.}
                    first_param: {type: integer, minimum: 1, maximum: 65535}
                    placeholders: {type: string, enum: [numbered, question, percent]}
      responses:
        "200":
          description: The filter.
          content:
            application/json:
              schema:
                oneOf:
                  - type: object
                    required: [sql, params]
                    properties:
                      sql: {type: string, description: What follows WHERE.}
                      params: {type: array, items: {type: [string, number, boolean]}}
                      setup: {type: string, description: SQL that installs the helpers that it calls. Run it once.}
                  - type: object
                    required: [query]
                    properties:
                      query: {type: object, description: A MongoDB query in Extended JSON.}
                  - type: object
                    required: [pipeline]
                    properties:
                      pipeline: {type: array, items: {type: object}, description: The first stages of a MongoDB aggregation in Extended JSON.}
        "422":
          description: There is no exact filter, or the user, module or field is unknown. Show no rows. The body is an object only if related records are missing.
          content:
            application/json:
              schema:
                oneOf:
                  - type: string
                  - $ref: "#/components/schemas/Reason"
        default: {$ref: "#/components/responses/Failure"}

  /.well-known/authzen-configuration:
    get:
      operationId: metadata
      summary: Name the AuthZEN endpoints
      description: If `--public-url` has a path, this is also served with that path after it.
      security: []
      responses:
        "200":
          description: The service's own URL, and that of each endpoint.
          content:
            application/json:
              schema:
                type: object
                required: [policy_decision_point, access_evaluation_endpoint]
                additionalProperties: {type: string}

  /health:
    get:
      operationId: health
      summary: Say which bundle is in use
      security: []
      responses:
        "200":
          description: The status is stale while the bundle's file is refused and the last good one answers.
          content:
            application/json:
              schema:
                type: object
                required: [status, version, digest]
                properties:
                  status: {type: string, enum: [ok, stale]}
                  version: {type: integer}
                  digest: {type: string}

  /metrics:
    get:
      operationId: metrics
      summary: Give the counters to Prometheus
      responses:
        "200":
          description: Prometheus's text format.
          content:
            text/plain:
              schema: {type: string}
        default: {$ref: "#/components/responses/Failure"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the service was started with a token.}

  requestBodies:
    Question:
      required: true
      content:
        application/json:
          schema:
            allOf:
              - $ref: "#/components/schemas/Parts"
              - required: [subject, action, resource]

  responses:
    Failure:
      description: 400 for a malformed request, 401 without the token, 408 for a slow body, 413 for one over 1 MiB.
      content:
        application/json:
          schema: {type: string, description: The reason.}
    Results:
      description: One page. An unknown user or module gives no results, and the reason under context.error.
      content:
        application/json:
          schema:
            type: object
            required: [page, results]
            properties:
              page:
                type: object
                required: [next_token, count, total]
                properties:
                  next_token: {type: string, description: Empty on the last page.}
                  count: {type: integer}
                  total: {type: integer}
              results:
                type: array
                items:
                  type: object
                  description: A type and an id, or for an action its name.
                  properties:
                    type: {type: string}
                    id: {type: string}
                    name: {type: string}
              context: {$ref: "#/components/schemas/Reason"}

  schemas:
    Parts:
      type: object
      properties:
        subject: {$ref: "#/components/schemas/Subject"}
        action: {$ref: "#/components/schemas/Action"}
        resource: {$ref: "#/components/schemas/Resource"}
        context: {$ref: "#/components/schemas/Context"}
    Type:
      type: object
      required: [type]
      properties:
        type: {type: string}
    Subject:
      type: object
      required: [type, id]
      properties:
        type: {type: string, description: "`anonymous` is a visitor, and any other type a user, unless `--subject-type` names those that are."}
        id: {type: string}
        properties:
          type: object
          description: Each replaces what the bundle knows. Other keys are attributes.
          properties:
            roles: {type: array, items: {type: string}}
            group: {type: string}
            groups: {type: array, items: {type: string}}
            name: {type: string}
            sites: {type: array, items: {type: string}}
            entities: {type: array, items: {type: string}}
            active: {type: boolean, description: It cannot make an inactive user active.}
            until:
              type: object
              description: When role:NAME, group:ID or account ends, as ISO 8601. Where the bundle has an end too, the earlier counts.
              additionalProperties: {type: string}
            attributes: {type: object}
    Action:
      type: object
      required: [name]
      properties:
        name: {type: string}
        properties: {type: object, description: What conditions read as $action.}
    Resource:
      type: object
      required: [type, id]
      properties:
        type: {type: string, description: The module.}
        id: {type: string}
        properties: {type: object, description: "The record's values, over those that the bundle holds."}
    Context:
      type: object
      description: What conditions read as $context. These keys also shape the question.
      properties:
        field: {type: string}
        site: {type: string, default: main}
        time: {type: string, description: ISO 8601. The default is the service's clock.}
        via: {type: string, description: "The lookup, as Module.field."}
        parents: {type: array, items: {type: string}, description: "Entities, as Module:ID."}
        changes: {type: object, description: The values that a write sets.}
        related:
          type: object
          description: The records that rules read through relations, by module and then by id. Null is one that does not exist.
          additionalProperties:
            type: object
            additionalProperties: {type: [object, "null"]}
    Page:
      type: object
      properties:
        limit: {type: integer, minimum: 0, default: 1000, description: A page holds at most 1000. With 0 it only counts the results.}
        token: {type: string}
    Decision:
      type: object
      required: [decision]
      properties:
        decision: {type: boolean}
        context: {$ref: "#/components/schemas/Reason"}
    Reason:
      type: object
      properties:
        message: {type: string, description: The message of a guard that refused.}
        depends: {type: boolean, description: "The record is unknown, and some records would be allowed."}
        error: {type: string, description: Why the question has no answer.}
        missing:
          type: array
          description: What the answer depends on. Send it under context.related, and ask again.
          items:
            type: object
            required: [type, id, key]
            properties:
              type: {type: string, description: The module.}
              id: {type: [string, "null"], description: "Null for the record asked about, if that has no id."}
              key: {type: [string, "null"], description: "The key that the record lacks, or null if all of it is missing."}
        partial: {type: boolean, description: "The bundle leaves people out, so a subject search tried only those under context.related."}
