openapi: "3.1.0"
info:
  title: pulltrack
  description: >-
    Post a scenario, solve it, open a track with the policy, and post observations
    to it.
  license:
    name: MIT
    identifier: MIT
  version: "0.1.0"
paths:
  /v1/scenarios:
    get:
      tags:
      - scenarios
      summary: List the scenarios, oldest first
      operationId: list_scenarios
      parameters:
      - name: after
        in: query
        description: The id after which the page begins.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: The most items on the page; 100 by default.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_ScenarioSummary"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    post:
      tags:
      - scenarios
      summary: Check and keep a scenario
      operationId: create_scenario
      parameters:
      - name: Idempotency-Key
        in: header
        description: >-
          The same key with the same request gives the first answer again, for as long as
          that is kept.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
          pattern: ^[!-~]+$
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Scenario"
          application/yaml:
            schema:
              $ref: "#/components/schemas/Scenario"
        required: true
      responses:
        "201":
          description: The scenario's id, with any warnings
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/ScenarioSummary"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/scenarios/{id}":
    get:
      tags:
      - scenarios
      summary: Get a scenario
      operationId: get_scenario
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "200":
          description: The scenario
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/ScenarioDetail"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    delete:
      tags:
      - scenarios
      summary: Delete a scenario that no policy and no unfinished job uses
      operationId: delete_scenario
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "204":
          description: Deleted
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/scenarios/{id}/coverage":
    get:
      tags:
      - scenarios
      summary: Draw the floor with each sensor's coverage
      operationId: draw_coverage
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "200":
          description: A picture
          content:
            image/svg+xml:
              schema:
                type: string
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/scenarios/fit:
    post:
      tags:
      - logs
      summary: Learn a scenario from a log, and keep it
      operationId: fit_scenario
      parameters:
      - name: name
        in: query
        description: The scenario's name.
        required: false
        schema:
          type: string
      - name: cost
        in: query
        description: The cost of a command; 0.5 by default, or 0 for sensors that measure.
        required: false
        schema:
          type: number
          format: double
      - name: reports
        in: query
        description: What the sensors say; `zone` by default.
        required: false
        schema:
          type: string
          description: What a log's sensors say.
          enum:
          - zone
          - presence
          - level
          - range
          - signal
          - position
      - name: memory
        in: query
        description: Whether states remember the route and the time spent; `none` by default.
        required: false
        schema:
          type: string
          description: Whether states remember the route and the time spent.
          enum:
          - none
          - auto
      - name: margin
        in: query
        description: "For sensors that measure: how far the floor reaches beyond the drives, in metres."
        required: false
        schema:
          type: number
          format: double
      - name: cell
        in: query
        description: The side of a grid cell, in metres (default 1)
        required: false
        schema:
          type: number
          format: double
      - name: slot
        in: query
        description: The length of a slot, in seconds (default 1)
        required: false
        schema:
          type: number
          format: double
      - name: max_gap
        in: query
        description: >-
          A longer pause, in seconds, begins a new drive (default 60, with --hold 3600,
          or 10 slots if that is longer)
        required: false
        schema:
          type: number
          format: double
      - name: sensor_columns
        in: query
        description: "The columns with a sensor's readings: names or patterns such as 'rssi_*', with commas between them"
        required: false
        schema:
          type: string
      - name: detect_above
        in: query
        description: "A reading of at least this is a detection (default: readings are 1 or 0)"
        required: false
        schema:
          type: number
          format: double
      - name: time_column
        in: query
        description: "The column of times: its name or its number"
        required: false
        schema:
          type: string
      - name: x_column
        in: query
        description: The column of x
        required: false
        schema:
          type: string
      - name: y_column
        in: query
        description: The column of y
        required: false
        schema:
          type: string
      - name: zone_column
        in: query
        description: The column of zone names, in place of x and y
        required: false
        schema:
          type: string
      - name: vehicle_column
        in: query
        description: The column that tells vehicles apart
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: The unit of positions where the header gives none (default m)
        required: false
        schema:
          type: string
          description: A unit of the positions in a table.
          enum:
          - m
          - cm
          - mm
      - name: time_unit
        in: query
        description: "The unit of times that are numbers where the header gives none (default: by their size)"
        required: false
        schema:
          type: string
          description: A unit of the times in a table.
          enum:
          - s
          - ms
          - us
          - ns
          - days
      - name: date_order
        in: query
        description: The order of day and month in dates such as 03/08/2021
        required: false
        schema:
          type: string
          description: The order of day, month and year in a table's dates.
          enum:
          - dmy
          - mdy
      - name: readings_columns
        in: query
        description: >-
          The columns of time, sensor and value in the file of readings, with commas
          between them
        required: false
        schema:
          type: string
      - name: hold
        in: query
        description: >-
          Keep the last position until the next row, for a log that has a row only when
          something changes
        required: false
        schema:
          type: boolean
      - name: missing
        in: query
        description: Readings and zone names that stand for none, with commas between them
        required: false
        schema:
          type: string
      - name: no_fix
        in: query
        description: The position that a row has when there is no fix, in the log's own unit
        required: false
        schema:
          type: string
      - name: sensors_unit
        in: query
        description: "The unit in the file of sensors where its header gives none (default: as --unit)"
        required: false
        schema:
          type: string
          description: A unit of the positions in a table.
          enum:
          - m
          - cm
          - mm
      - name: zones_unit
        in: query
        description: "The unit in the file of zones where its header gives none (default: as --unit)"
        required: false
        schema:
          type: string
          description: A unit of the positions in a table.
          enum:
          - m
          - cm
          - mm
      - name: Idempotency-Key
        in: header
        description: >-
          The same key with the same request gives the first answer again, for as long as
          that is kept.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
          pattern: ^[!-~]+$
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/LogFiles"
          text/csv:
            schema:
              type: string
        required: true
      responses:
        "201":
          description: The scenario's id, and how the log was read
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Made_FitReport"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/scenarios/import:
    post:
      tags:
      - logs
      summary: >-
        Make a scenario out of a ROS map or a floor layout (VDA 5050 LIF, openTCS, Nav2
        or Open-RMF), and keep it
      description: |-
        The body is the layout. For a ROS map or a table of anchors it is JSON: `layout` has the text of the layout or of
        `map.yaml`, `image` has the map's PGM or PNG in base64, and `sensors` has the text of the table.
      operationId: import_scenario
      parameters:
      - name: layout
        in: query
        description: "The one to take of a LIF file's layouts, or of a building's levels (default: all, as one floor)"
        required: false
        schema:
          type: string
      - name: vehicle_type
        in: query
        description: >-
          Take only what is open to this vehicle type of a LIF file, or the lanes of this
          graph of a building
        required: false
        schema:
          type: string
      - name: slot
        in: query
        description: The length of a slot, in seconds (default 1)
        required: false
        schema:
          type: number
          format: double
      - name: speed
        in: query
        description: The vehicle's speed, in metres a second (default 1)
        required: false
        schema:
          type: number
          format: double
      - name: cost
        in: query
        description: The cost of a command, in metres of error (default 0.5, and for anchors 0)
        required: false
        schema:
          type: number
          format: double
      - name: cell
        in: query
        description: "Make a floor of cells with this side, in metres (default for a ROS map: 0.25)"
        required: false
        schema:
          type: number
          format: double
      - name: width
        in: query
        description: "With --cell: the width of a layout's lanes, in metres (default 2, or two cells if that is more)"
        required: false
        schema:
          type: number
          format: double
      - name: Idempotency-Key
        in: header
        description: >-
          The same key with the same request gives the first answer again, for as long as
          that is kept.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
          pattern: ^[!-~]+$
      requestBody:
        content:
          application/json:
            schema:
              type: object
          application/xml:
            schema:
              type: string
          application/yaml:
            schema:
              type: string
        required: true
      responses:
        "201":
          description: The scenario's id, and which numbers are placeholders
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Made_ImportReport"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/replays:
    post:
      tags:
      - logs
      summary: "Run policies on a recording: a raw log, or a trace"
      operationId: replay
      parameters:
      - name: policy_ids
        in: query
        description: >-
          Policies with the same zones and sensors, with commas between them. The first
          one's scenario scores all.
        required: true
        schema:
          type: string
      - name: commands_per_slot
        in: query
        description: Plays the log's vehicles as one fleet, with at most so many commands in a slot.
        required: false
        schema:
          type: integer
          minimum: 0
      - name: airtime
        in: query
        description: That fleet's commands a slot on average.
        required: false
        schema:
          type: number
          format: double
      - name: as_fleet
        in: query
        description: >-
          Plays all the drives at once from their starts, as one fleet, until the
          shortest ends.
        required: false
        schema:
          type: boolean
      - name: baseline
        in: query
        description: >-
          The method of the policy whose errors the others are compared with, slot by
          slot.
        required: false
        schema:
          type: string
          description: A way to make a policy.
          enum:
          - certified
          - rvia
          - ipa
          - cost_aware
          - cost_agnostic
          - round_robin
          - periodic
          - idle
          - nearest
      - name: airtimes
        in: query
        description: >-
          Repeats the replay at each of these numbers of commands a slot, with commas
          between them.
        required: false
        schema:
          type: string
      - name: per_slot
        in: query
        description: "With `format=csv`: gives a row for each policy, drive and slot."
        required: false
        schema:
          type: boolean
      - name: format
        in: query
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
          - svg
      - name: cell
        in: query
        description: The side of a grid cell, in metres (default 1)
        required: false
        schema:
          type: number
          format: double
      - name: slot
        in: query
        description: The length of a slot, in seconds (default 1)
        required: false
        schema:
          type: number
          format: double
      - name: max_gap
        in: query
        description: >-
          A longer pause, in seconds, begins a new drive (default 60, with --hold 3600,
          or 10 slots if that is longer)
        required: false
        schema:
          type: number
          format: double
      - name: sensor_columns
        in: query
        description: "The columns with a sensor's readings: names or patterns such as 'rssi_*', with commas between them"
        required: false
        schema:
          type: string
      - name: detect_above
        in: query
        description: "A reading of at least this is a detection (default: readings are 1 or 0)"
        required: false
        schema:
          type: number
          format: double
      - name: time_column
        in: query
        description: "The column of times: its name or its number"
        required: false
        schema:
          type: string
      - name: x_column
        in: query
        description: The column of x
        required: false
        schema:
          type: string
      - name: y_column
        in: query
        description: The column of y
        required: false
        schema:
          type: string
      - name: zone_column
        in: query
        description: The column of zone names, in place of x and y
        required: false
        schema:
          type: string
      - name: vehicle_column
        in: query
        description: The column that tells vehicles apart
        required: false
        schema:
          type: string
      - name: unit
        in: query
        description: The unit of positions where the header gives none (default m)
        required: false
        schema:
          type: string
          description: A unit of the positions in a table.
          enum:
          - m
          - cm
          - mm
      - name: time_unit
        in: query
        description: "The unit of times that are numbers where the header gives none (default: by their size)"
        required: false
        schema:
          type: string
          description: A unit of the times in a table.
          enum:
          - s
          - ms
          - us
          - ns
          - days
      - name: date_order
        in: query
        description: The order of day and month in dates such as 03/08/2021
        required: false
        schema:
          type: string
          description: The order of day, month and year in a table's dates.
          enum:
          - dmy
          - mdy
      - name: readings_columns
        in: query
        description: >-
          The columns of time, sensor and value in the file of readings, with commas
          between them
        required: false
        schema:
          type: string
      - name: hold
        in: query
        description: >-
          Keep the last position until the next row, for a log that has a row only when
          something changes
        required: false
        schema:
          type: boolean
      - name: missing
        in: query
        description: Readings and zone names that stand for none, with commas between them
        required: false
        schema:
          type: string
      - name: no_fix
        in: query
        description: The position that a row has when there is no fix, in the log's own unit
        required: false
        schema:
          type: string
      - name: sensors_unit
        in: query
        description: "The unit in the file of sensors where its header gives none (default: as --unit)"
        required: false
        schema:
          type: string
          description: A unit of the positions in a table.
          enum:
          - m
          - cm
          - mm
      - name: zones_unit
        in: query
        description: "The unit in the file of zones where its header gives none (default: as --unit)"
        required: false
        schema:
          type: string
          description: A unit of the positions in a table.
          enum:
          - m
          - cm
          - mm
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/LogFiles"
          text/csv:
            schema:
              type: string
        required: true
      responses:
        "200":
          description: Each policy's score, beside the model's prediction
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Replay"
            text/csv:
              schema:
                type: string
            image/svg+xml:
              schema:
                type: string
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/jobs/solve:
    post:
      tags:
      - jobs
      summary: Solve a scenario, and measure what the policy costs
      operationId: submit_solve
      parameters:
      - name: Idempotency-Key
        in: header
        description: >-
          The same key with the same request gives the first answer again, for as long as
          that is kept.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
          pattern: ^[!-~]+$
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/SolveRequest"
        required: true
      responses:
        "202":
          description: The job, stored and queued
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Job"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/jobs/evaluate:
    post:
      tags:
      - jobs
      summary: Simulate policies side by side, on common random numbers
      operationId: submit_evaluation
      parameters:
      - name: Idempotency-Key
        in: header
        description: >-
          The same key with the same request gives the first answer again, for as long as
          that is kept.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
          pattern: ^[!-~]+$
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/EvaluateRequest"
        required: true
      responses:
        "202":
          description: The job, stored and queued
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Job"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/jobs/sweep:
    post:
      tags:
      - jobs
      summary: Solve a scenario at many values of one parameter
      operationId: submit_sweep
      parameters:
      - name: Idempotency-Key
        in: header
        description: >-
          The same key with the same request gives the first answer again, for as long as
          that is kept.
        required: false
        schema:
          type: string
          maxLength: 255
          minLength: 1
          pattern: ^[!-~]+$
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/SweepRequest"
        required: true
      responses:
        "202":
          description: The job, stored and queued
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Job"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/jobs/{id}/result":
    get:
      tags:
      - jobs
      summary: Download the result of a job that has succeeded
      operationId: get_result
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: format
        in: query
        description: JSON by default. An evaluation and a sweep also come as a table and as a plot.
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
          - svg
      responses:
        "200":
          description: The result
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/JobResult"
            text/csv:
              schema:
                type: string
            image/svg+xml:
              schema:
                type: string
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/jobs:
    get:
      tags:
      - jobs
      summary: List the jobs, oldest first
      operationId: list_jobs
      parameters:
      - name: after
        in: query
        description: The id after which the page begins.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: The most items on the page; 100 by default.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_Job"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/jobs/{id}":
    get:
      tags:
      - jobs
      summary: Get a job, at once or when it ends
      operationId: get_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      - name: wait
        in: query
        description: Seconds to wait for the job to end. More than 60 counts as 60.
        required: false
        schema:
          type: number
          format: double
          minimum: 0
      responses:
        "200":
          description: The job
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Job"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    delete:
      tags:
      - jobs
      summary: Delete a job that has ended; its policy stays
      operationId: delete_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "204":
          description: Deleted
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/jobs/{id}/cancel":
    post:
      tags:
      - jobs
      summary: Cancel a job; one that has ended stays as it is
      operationId: cancel_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "200":
          description: The job
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Job"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/policies:
    get:
      tags:
      - policies
      summary: List the policies, oldest first
      operationId: list_policies
      parameters:
      - name: after
        in: query
        description: The id after which the page begins.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: The most items on the page; 100 by default.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_PolicySummary"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    post:
      tags:
      - policies
      summary: Keep a policy that was solved elsewhere, with its scenario
      description: >-
        The body is a download, or a file from `pulltrack solve --out`. Its figures are
        kept as they stand.
      operationId: upload_policy
      requestBody:
        content:
          application/json:
            schema:
              type: object
        required: true
      responses:
        "201":
          description: The policy
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/PolicySummary"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/policies/{id}":
    get:
      tags:
      - policies
      summary: Get what was measured of a policy
      operationId: get_policy
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "200":
          description: The policy
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/PolicySummary"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    delete:
      tags:
      - policies
      summary: Delete a policy that no track and no unfinished job uses
      operationId: delete_policy
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "204":
          description: Deleted
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/policies/{id}/download":
    get:
      tags:
      - policies
      summary: "Download a policy whole: its scenario, its figures and its rule"
      operationId: download_policy
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "200":
          description: "`{format, scenario, report, rule}`; docs/methods.md explains the rules"
          content:
            application/json:
              schema:
                type: object
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/policies/{id}/decide":
    post:
      tags:
      - policies
      summary: Ask a policy about one belief, without a track
      operationId: decide
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/DecideRequest"
        required: true
      responses:
        "200":
          description: The command and the estimate
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Decision"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/tracks:
    get:
      tags:
      - tracks
      summary: List the tracks by id
      operationId: list_tracks
      parameters:
      - name: after
        in: query
        description: The id after which the page begins.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: The most items on the page; 100 by default.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_TrackState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/tracks/{track}":
    get:
      tags:
      - tracks
      summary: Get a track's state, with its belief
      operationId: get_track
      parameters:
      - name: track
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: agv-7
      responses:
        "200":
          description: The state
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TrackState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
    put:
      tags:
      - tracks
      summary: Open a track
      operationId: open_track
      parameters:
      - name: track
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: agv-7
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Opening"
        required: true
      responses:
        "200":
          description: The same request came before; the state as it is now
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TrackState"
        "201":
          description: The state at slot 0
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TrackState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    delete:
      tags:
      - tracks
      summary: Delete a track and its history
      operationId: delete_track
      parameters:
      - name: track
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: agv-7
      responses:
        "204":
          description: Deleted
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    patch:
      tags:
      - tracks
      summary: Put another policy on a track
      description: >-
        The belief and the command already issued stay. The track takes the model of
        the policy's scenario.
      operationId: change_policy
      parameters:
      - name: track
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: agv-7
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/PolicyChange"
        required: true
      responses:
        "200":
          description: The state
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TrackState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/tracks/{track}/history":
    get:
      tags:
      - tracks
      summary: Get a track's past slots, oldest first
      operationId: get_history
      parameters:
      - name: track
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: agv-7
      - name: after
        in: query
        description: The slot after which the page begins.
        required: false
        schema:
          type: integer
          format: u-int64
          minimum: 0
      - name: limit
        in: query
        description: The most slots on the page; by default 1,000 as JSON and 100,000 as CSV.
        required: false
        schema:
          type: integer
          maximum: 100000
          minimum: 1
      - name: format
        in: query
        description: By default CSV if `Accept` names `text/csv`, else JSON.
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        "200":
          description: A page. As CSV, a `Link` header names the next
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_PastSlot"
            text/csv:
              schema:
                type: string
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/tracks/{track}/observations":
    post:
      tags:
      - observations
      summary: Report one slot, and get the estimate and the next command
      description: The same report again gets its first reply. Slots that are skipped count as FR.
      operationId: observe
      parameters:
      - name: track
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: agv-7
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Observation"
        required: true
      responses:
        "200":
          description: The new state
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TrackState"
        "202":
          description: On a clocked track, held in case the commanded sensor stays silent
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Held"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
  /v1/observations:
    post:
      tags:
      - observations
      summary: Report slots of many tracks at once
      operationId: observe_batch
      parameters:
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Batch"
        required: true
      responses:
        "200":
          description: A state or an error for each observation
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Outcomes"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
  /v1/fleets:
    get:
      tags:
      - fleets
      summary: List the fleets by id
      operationId: list_fleets
      parameters:
      - name: after
        in: query
        description: The id after which the page begins.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: The most items on the page; 100 by default.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_FleetState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/fleets/{fleet}":
    get:
      tags:
      - fleets
      summary: Get a fleet's state, with its beliefs
      operationId: get_fleet
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: belief
        in: query
        description: Whether the reply has the beliefs; true by default.
        required: false
        schema:
          type: boolean
      responses:
        "200":
          description: The state
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/FleetState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
    put:
      tags:
      - fleets
      summary: "Open a fleet: vehicles that share the sensors and the airtime"
      operationId: open_fleet
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/FleetOpening"
        required: true
      responses:
        "200":
          description: The same request came before; the state as it is now
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/FleetState"
        "201":
          description: The state at slot 0
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/FleetState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    delete:
      tags:
      - fleets
      summary: Delete a fleet and its history
      operationId: delete_fleet
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      responses:
        "204":
          description: Deleted
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    patch:
      tags:
      - fleets
      summary: Change a fleet's policy or limits, or pause it
      description: The beliefs and the commands already issued stay.
      operationId: change_fleet
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/FleetChange"
        required: true
      responses:
        "200":
          description: The state
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/FleetState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/fleets/{fleet}/reports":
    post:
      tags:
      - fleets
      summary: Report to a fleet
      description: |-
        Without a clock one request is the whole slot, and the reply has the next commands. With one, each gateway posts
        its own sensor's report, which is used when the slot closes. The same request again gets its first reply.
      operationId: report_to_fleet
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/FleetReports"
        required: true
      responses:
        "200":
          description: The state after the last closed slot
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/FleetState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
  "/v1/fleets/{fleet}/vehicles/{vehicle}":
    put:
      tags:
      - fleets
      summary: Add a vehicle to a fleet
      operationId: add_vehicle
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: vehicle
        in: path
        required: true
        schema:
          type: string
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Joining"
        required: true
      responses:
        "200":
          description: The state
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/FleetState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    delete:
      tags:
      - fleets
      summary: Take a vehicle out of a fleet
      operationId: remove_vehicle
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: vehicle
        in: path
        required: true
        schema:
          type: string
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      responses:
        "200":
          description: The state
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/FleetState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/fleets/{fleet}/history":
    get:
      tags:
      - fleets
      summary: Get a fleet's past slots, oldest first
      description: A page has at most 100,000 slots × vehicles. As CSV it has a row for each.
      operationId: get_fleet_history
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: after
        in: query
        description: The slot after which the page begins.
        required: false
        schema:
          type: integer
          format: u-int64
          minimum: 0
      - name: limit
        in: query
        description: The most slots on the page; by default 1,000 as JSON and 100,000 as CSV.
        required: false
        schema:
          type: integer
          maximum: 100000
          minimum: 1
      - name: format
        in: query
        description: By default CSV if `Accept` names `text/csv`, else JSON.
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        "200":
          description: A page. As CSV, a `Link` header names the next
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_PastFleetSlot"
            text/csv:
              schema:
                type: string
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/tracks/{track}/events":
    get:
      tags:
      - tracks
      summary: Follow a track
      description: |-
        The present state with its belief, then each new one. An event's id is its slot. With `Last-Event-ID`
        the stream begins with the slots missed, up to 1,000, without their beliefs.
      operationId: track_events
      parameters:
      - name: track
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: agv-7
      responses:
        "200":
          description: Each event's data is a state
          content:
            text/event-stream:
              schema:
                $ref: "#/components/schemas/TrackState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
  "/v1/sensors/{sensor}/commands":
    get:
      tags:
      - sensors
      summary: Follow a sensor's commands
      description: |-
        Those that stand unanswered, then each new one, from every track. A command whose slot has closed is
        never sent. With `Last-Event-ID`, none is sent twice between restarts. The sensor need not be in any track yet.
      operationId: sensor_commands
      parameters:
      - name: sensor
        in: path
        required: true
        schema:
          type: string
      - name: known
        in: query
        description: Whether a sensor that no track or fleet has had is a 404, in place of a wait.
        required: false
        schema:
          type: boolean
      responses:
        "200":
          description: Each event's data is a command
          content:
            text/event-stream:
              schema:
                $ref: "#/components/schemas/SensorCommand"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
  "/v1/fleets/{fleet}/events":
    get:
      tags:
      - fleets
      summary: Follow a fleet
      description: |-
        The present state, then each new one. An event's id is its slot. With `Last-Event-ID` the stream begins with
        the slots missed, up to 256, without their beliefs.
      operationId: fleet_events
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: belief
        in: query
        description: Whether the reply has the belief.
        required: false
        schema:
          type: boolean
      responses:
        "200":
          description: Each event's data is a state
          content:
            text/event-stream:
              schema:
                $ref: "#/components/schemas/FleetState"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
  "/v1/fleets/{fleet}/sensors/{sensor}/commands":
    get:
      tags:
      - fleets
      summary: Follow a fleet's commands to one sensor
      description: >-
        The one that stands, then each new one, as on a sensor's stream for tracks. It
        ends when the fleet is deleted.
      operationId: fleet_commands
      parameters:
      - name: fleet
        in: path
        required: true
        schema:
          type: string
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$
        example: hall
      - name: sensor
        in: path
        required: true
        schema:
          type: string
      responses:
        "200":
          description: Each event's data is a command
          content:
            text/event-stream:
              schema:
                $ref: "#/components/schemas/FleetCommand"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
      - sensor: []
  "/v1/jobs/{id}/events":
    get:
      tags:
      - jobs
      summary: Follow a job until it ends
      operationId: job_events
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "200":
          description: Each event's data is the job
          content:
            text/event-stream:
              schema:
                $ref: "#/components/schemas/Job"
        "204":
          description: "`Last-Event-ID` is that of the last event. An EventSource then stops"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/sensors:
    get:
      tags:
      - sensors
      summary: >-
        List the sensors of all tracks and fleets, with their observed and predicted
        rates
      operationId: list_sensors
      parameters:
      - name: after
        in: query
        description: The id after which the page begins.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: The most items on the page; 100 by default.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_SensorHealth"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/sensors/{sensor}":
    get:
      tags:
      - sensors
      summary: Get one sensor's observed and predicted rates
      operationId: get_sensor
      parameters:
      - name: sensor
        in: path
        required: true
        schema:
          type: string
      responses:
        "200":
          description: Its health
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/SensorHealth"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /v1/tokens:
    get:
      tags:
      - tokens
      summary: List the sensors' tokens, oldest first
      operationId: list_tokens
      parameters:
      - name: after
        in: query
        description: The id after which the page begins.
        required: false
        schema:
          type: string
      - name: limit
        in: query
        description: The most items on the page; 100 by default.
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Page_TokenSummary"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
    post:
      tags:
      - tokens
      summary: Make a token that is good for some sensors only
      operationId: create_token
      requestBody:
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/TokenRequest"
        required: true
      responses:
        "201":
          description: The token
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/NewToken"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  "/v1/tokens/{id}":
    delete:
      tags:
      - tokens
      summary: Revoke a token, and end its streams
      operationId: revoke_token
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
      responses:
        "204":
          description: Revoked
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
  /healthz:
    get:
      tags:
      - operations
      summary: Whether the process answers
      operationId: healthz
      responses:
        "200":
          description: It does
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Health"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security: []
  /readyz:
    get:
      tags:
      - operations
      summary: >-
        Whether this sink is the active one, its store takes writes, and the broker, if
        there is one, is connected
      operationId: readyz
      responses:
        "200":
          description: All are so
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Health"
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security: []
  /metrics:
    get:
      tags:
      - operations
      summary: Metrics for Prometheus
      operationId: metrics
      responses:
        "200":
          description: OpenMetrics text
          content:
            application/openmetrics-text:
              schema:
                type: string
        4XX:
          description: The request is refused, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
        5XX:
          description: The service cannot do it now, and nothing changed
          content:
            application/problem+json:
              schema:
                $ref: "#/components/schemas/Problem"
      security:
      - admin: []
      - gateway: []
components:
  schemas:
    Accuracy:
      type: object
      description: How large the large errors were, and whether the sink knew.
      properties:
        error_95:
          type:
          - number
          - "null"
          format: double
          description: >-
            The 95th percentile of the error in metres. Null if the zones have no
            coordinates.
        within_radius_95:
          type:
          - number
          - "null"
          format: double
          description: >-
            The share of slots whose truth was inside the claimed `radius_95`. Null unless
            the scenario is in metres.
    AirtimeCurves:
      type: object
      description: Error against airtime.
      required:
      - points
      - savings
      properties:
        points:
          type: array
          items:
            $ref: "#/components/schemas/AirtimePoint"
          description: By policy, and then by rising airtime.
        savings:
          type: array
          items:
            type: string
          description: >-
            For each other policy, a sentence on the airtime that it needs for the
            baseline's least error.
        kalman_error_metres:
          type:
          - number
          - "null"
          format: double
          description: |-
            The mean error of an extended Kalman filter that gets every anchor in every slot. Null unless every sensor is
            an anchor and the motion is kinematic.
    AirtimePoint:
      type: object
      description: One policy at one airtime.
      required:
      - method
      - airtime
      - activation_rate
      - error
      properties:
        method:
          $ref: "#/components/schemas/Method"
          description: The method that made the policy.
        airtime:
          type: number
          format: double
          description: The commands a slot that were allowed.
        activation_rate:
          type: number
          format: double
          description: The commands a slot that it gave.
        error:
          $ref: "#/components/schemas/Difference"
          description: Its mean error, with a 95% interval.
        against_baseline:
          oneOf:
          - $ref: "#/components/schemas/Difference"
            description: Its error less the baseline's at the same airtime.
          - type: "null"
    AverageCost:
      type: object
      description: A long-run average cost a slot, as measured.
      required:
      - value
      - margin
      - basis
      properties:
        value:
          type: number
          format: double
          description: The measured cost.
        margin:
          type: number
          format: double
          description: How far the true cost may be from `value`.
        basis:
          $ref: "#/components/schemas/Basis"
          description: How it was measured.
    Basis:
      type: string
      description: How a cost was measured.
      enum:
      - exact
      - simulation
    Batch:
      type: object
      required:
      - observations
      properties:
        observations:
          type: array
          items: {}
          description: >-
            Each is an observation with a `track`. One that is wrong gets its own error,
            and the rest go on.
      additionalProperties: false
      examples:
      - observations:
        - track: agv-7
          slot: 1
          kind: state
          zone: dock
    Calibration:
      type: object
      description: >-
        What `fit` has learned about a sensor that measures a range, a signal or a
        position.
      properties:
        bias:
          type:
          - number
          - "null"
          format: double
          description: A range is `scale` times the distance, plus `bias` metres.
        scale:
          type:
          - number
          - "null"
          format: double
        offset:
          type:
          - array
          - "null"
          items:
            type: number
            format: double
          description: A position is the true one plus this.
        scatter:
          type:
          - number
          - "null"
          format: double
          description: A further normal error. It allows for errors that are alike from slot to slot.
        answers:
          type:
          - number
          - "null"
          format: double
          description: >-
            The chance of an answer, where no patch says otherwise. For a range it falls
            with the distance.
        errors:
          type:
          - string
          - "null"
          description: >-
            The weights of the error's 12 components where no patch says otherwise, with
            spaces between them.
        patch:
          type:
          - number
          - "null"
          format: double
          description: The side of a square patch of the floor, in metres.
        by_patch:
          type: object
          description: "For each patch, named as a cell is: the chance of an answer there, and then the 12 weights."
          additionalProperties:
            type: string
          propertyNames:
            type: string
      additionalProperties: false
    ClockState:
      type: object
      description: When the slot of a state's command is open.
      required:
      - slot_seconds
      - opens_at
      - deadline
      properties:
        slot_seconds:
          type: number
          format: double
        opens_at:
          type: string
          format: date-time
        deadline:
          type: string
          format: date-time
    Command:
      type: object
      description: Which sensor is to report in `slot`.
      required:
      - slot
      - action
      properties:
        slot:
          type: integer
          format: u-int64
          minimum: 0
        action:
          type: integer
          description: 0 is idle, and m the m-th sensor.
          minimum: 0
        sensor:
          type:
          - string
          - "null"
          description: Null when idle.
        vehicle:
          type:
          - string
          - "null"
          description: The vehicle that a fleet asks an addressed sensor about.
    DateOrder:
      type: string
      description: The order of day, month and year in a table's dates.
      enum:
      - dmy
      - mdy
    DecideRequest:
      type: object
      required:
      - belief
      properties:
        belief:
          type: array
          items:
            type: number
            format: double
          description: A probability for each zone, in order.
        slot:
          type:
          - integer
          - "null"
          format: u-int64
          description: The slot of the belief. Only `round_robin`, `nearest` and `periodic` need it.
          minimum: 0
      additionalProperties: false
      examples:
      - belief:
        - 0.2
        - 0.3
        - 0.5
    Decision:
      type: object
      required:
      - command
      - estimate
      properties:
        command:
          $ref: "#/components/schemas/Command"
        estimate:
          $ref: "#/components/schemas/Estimate"
        value:
          type:
          - number
          - "null"
          format: double
          description: The discounted value V(b), for an `ipa` policy.
    Detection:
      oneOf:
      - type: object
        description: In the order of `zones`.
        required:
        - list
        properties:
          list:
            type: array
            items:
              type: number
              format: double
            description: In the order of `zones`.
      - type: object
        description: "`{zone: probability}`; what is absent is 0."
        required:
        - by_zone
        properties:
          by_zone:
            type: object
            description: "`{zone: probability}`; what is absent is 0."
            additionalProperties:
              type: number
              format: double
            propertyNames:
              type: string
      - type: object
        description: peak · exp(−xi · the index distance from `zone`).
        required:
        - index_decay
        properties:
          index_decay:
            type: object
            description: peak · exp(−xi · the index distance from `zone`).
            required:
            - zone
            - peak
            - xi
            properties:
              zone:
                $ref: "#/components/schemas/Id"
              peak:
                type: number
                format: double
              xi:
                type: number
                format: double
      - type: object
        description: peak · exp(−(distance / radius)²).
        required:
        - radial
        properties:
          radial:
            type: object
            description: peak · exp(−(distance / radius)²).
            required:
            - peak
            - radius
            properties:
              peak:
                type: number
                format: double
              radius:
                type: number
                format: double
      - type: object
        description: "`peak` inside a field of view, and 0 outside."
        required:
        - polygon
        properties:
          polygon:
            type: object
            description: "`peak` inside a field of view, and 0 outside."
            required:
            - corners
            - peak
            properties:
              corners:
                type: array
                items:
                  type: array
                  items:
                    type: number
                    format: double
              peak:
                type: number
                format: double
      description: The chance that a sensor notices the vehicle, in each zone.
    Difference:
      type: object
      description: |-
        A mean over slots, with a 95% interval that allows for neighbouring slots being alike. It is in metres where the
        zones have coordinates, and otherwise in the units of the distortion.
      required:
      - mean
      - low
      - high
      properties:
        mean:
          type: number
          format: double
          description: The mean.
        low:
          type: number
          format: double
          description: The lower end of the interval.
        high:
          type: number
          format: double
          description: Its upper end.
    Distortion:
      oneOf:
      - type: string
        description: 1 for any wrong zone.
        enum:
        - indicator
      - type: string
        description: The distance between the zones' indices.
        enum:
        - absolute
      - type: string
        description: That distance, squared.
        enum:
        - squared
      - type: string
        description: The distance between the zones' coordinates.
        enum:
        - euclidean
      - type: object
        description: Row = true zone, column = estimate.
        required:
        - matrix
        properties:
          matrix:
            type: array
            items:
              type: array
              items:
                type: number
                format: double
            description: Row = true zone, column = estimate.
      - type: object
        description: "`inside` for an error while the vehicle is in one of `zones`, else `outside`."
        required:
        - critical_region
        properties:
          critical_region:
            type: object
            description: "`inside` for an error while the vehicle is in one of `zones`, else `outside`."
            required:
            - zones
            - inside
            - outside
            properties:
              zones:
                type: array
                items:
                  $ref: "#/components/schemas/Id"
              inside:
                type: number
                format: double
              outside:
                type: number
                format: double
      description: What it costs to estimate one zone when the vehicle is in another.
    DriveAccuracy:
      allOf:
      - $ref: "#/components/schemas/Accuracy"
        description: Its large errors.
      - type: object
        required:
        - drive
        - slots
        - claimed_error
        properties:
          drive:
            type: integer
            description: From 0, by vehicle and then in the order of the logs.
            minimum: 0
          slots:
            type: integer
            description: How many of its slots were scored.
            minimum: 0
          error_metres:
            type:
            - number
            - "null"
            format: double
            description: The mean error. Null if the zones have no coordinates.
          claimed_error:
            type: number
            format: double
            description: The mean error that the sink claimed.
      description: One policy's figures on one drive.
    DriveScore:
      type: object
      description: |-
        Running means over the slots of a drive. Each slot is charged for the commands that it answers.

        A fleet's `distortion` and `cost` are the whole fleet's, and its errors are the mean of one vehicle.
      required:
      - slots
      - commands
      - distortion
      - cost
      - claimed_error
      - vehicle_slots
      properties:
        slots:
          type: integer
          format: u-int64
          description: How many slots were scored.
          minimum: 0
        commands:
          type: integer
          format: u-int64
          description: How many commands they answered.
          minimum: 0
        distortion:
          type: number
          format: double
          description: The mean distortion between the true zone and the estimate.
        mean_error_metres:
          type:
          - number
          - "null"
          format: double
          description: The mean distance between them, where zones have coordinates.
        cost:
          type: number
          format: double
          description: The mean of distortion plus the command's cost.
        error_metres:
          type:
          - number
          - "null"
          format: double
          description: |-
            The mean distance from the estimated zone's coordinates to the true position, or to the true zone's where
            no position is known. In a scenario in metres, it is from the estimate's `position`.
        claimed_error:
          type: number
          format: double
          description: "The mean `expected_distortion`: the error that the sink claimed."
        vehicle_slots:
          type: integer
          format: u-int64
          description: The scored slots of all vehicles.
          minimum: 0
    Error:
      type: object
      description: A failure, with the place at fault and the cure.
      required:
      - code
      - detail
      properties:
        code:
          $ref: "#/components/schemas/ErrorCode"
          description: The kind of failure.
        detail:
          type: string
          description: What is wrong and how to mend it.
        field:
          type:
          - string
          - "null"
          description: A JSON pointer to the value at fault.
        expected_slot:
          type:
          - integer
          - "null"
          format: u-int64
          description: The slot that the track would take next.
          minimum: 0
    ErrorCode:
      type: string
      description: The stable name of a kind of failure.
      enum:
      - malformed
      - unauthorized
      - forbidden
      - not_found
      - method_not_allowed
      - request_timeout
      - conflict
      - in_use
      - slot_conflict
      - slot_not_open
      - slot_closed
      - cancelled
      - body_too_large
      - invalid
      - too_large
      - limit_reached
      - internal
      - io
      - unavailable
      - storage_full
    Estimate:
      type: object
      description: The minimum-distortion estimate.
      required:
      - zone
      - probability
      - expected_distortion
      properties:
        zone:
          type: string
        probability:
          type: number
          format: double
          description: The belief in that zone.
        expected_distortion:
          type: number
          format: double
        x:
          type:
          - number
          - "null"
          format: double
          description: The zone's coordinates, where zones have them.
        "y":
          type:
          - number
          - "null"
          format: double
        position:
          oneOf:
          - $ref: "#/components/schemas/Position"
            description: >-
              The estimate in metres, where zones have coordinates. It need not be at a
              zone's.
          - type: "null"
    EvaluateRequest:
      type: object
      required:
      - policy_ids
      properties:
        policy_ids:
          type: array
          items:
            type: string
          description: Policies of one scenario, unless `scenario_id` names the true world.
        scenario_id:
          type:
          - string
          - "null"
          description: A true world other than the policies' own, with the same zones and sensors.
        slots:
          type:
          - integer
          - "null"
          format: u-int64
          description: Scored slots in each run; 10,000 by default.
          minimum: 0
        runs:
          type:
          - integer
          - "null"
          format: u-int64
          description: Independent runs; 32 by default.
          minimum: 0
        seed:
          type:
          - integer
          - "null"
          format: u-int64
          minimum: 0
        warm_up:
          type:
          - integer
          - "null"
          format: u-int64
          description: >-
            Slots dropped at the start of each run; by default enough that the start does
            not show.
          minimum: 0
        time_limit_seconds:
          type:
          - number
          - "null"
          format: double
          description: 60 by default.
        fleet:
          oneOf:
          - $ref: "#/components/schemas/FleetOptions"
            description: >-
              Simulates a fleet. The costs are then the whole fleet's, and `slots` is by
              default 10,000 over its vehicles, or 500.
          - type: "null"
      additionalProperties: false
      examples:
      - policy_ids:
        - 0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26
        slots: 10000
        runs: 32
        seed: 1
    Evaluation_EvaluatedPolicy:
      type: object
      description: What an evaluation found.
      required:
      - policies
      - slots
      - runs
      - seed
      - warm_up
      - stop_reason
      properties:
        policies:
          type: array
          items:
            allOf:
            - $ref: "#/components/schemas/PolicyEvaluation"
            - type: object
              required:
              - method
              - warnings
              properties:
                policy_id:
                  type:
                  - string
                  - "null"
                method:
                  $ref: "#/components/schemas/Method"
                warnings:
                  type: array
                  items:
                    $ref: "#/components/schemas/Warning"
                  description: Those of the solve that made the policy.
            description: >-
              A policy's figures with the method that made it, and with its id where the
              service holds it.
          description: In the order in which the policies were given.
        slots:
          type: integer
          format: u-int64
          description: "The slots scored in each run: fewer than were asked for, if the time ran out."
          minimum: 0
        runs:
          type: integer
          format: u-int64
          description: The independent runs.
          minimum: 0
        seed:
          type: integer
          format: u-int64
          description: The seed of their random numbers.
          minimum: 0
        warm_up:
          type: integer
          format: u-int64
          description: The slots dropped at the start of each run.
          minimum: 0
        stop_reason:
          $ref: "#/components/schemas/StopReason"
          description: "`converged`, or `time_limit`."
    FitReport:
      type: object
      description: >-
        What a fit found. Serialised, it also says how the logs were read and how well
        held-out slots were predicted.
      required:
      - zones
      - sensors
      - reading
      - thin_zones
      - held_out
      - warnings
      properties:
        zones:
          type: integer
          description: How many zones the scenario has.
          minimum: 0
        sensors:
          type: integer
          description: How many sensors it has.
          minimum: 0
        reading:
          $ref: "#/components/schemas/LogReading"
        thin_zones:
          type: array
          items:
            type: string
          description: The zones with fewer than 10 slots.
        held_out:
          $ref: "#/components/schemas/HeldOut"
        smoothing:
          oneOf:
          - $ref: "#/components/schemas/Smoothing"
            description: For levels and presence; else null.
          - type: "null"
        memory:
          oneOf:
          - $ref: "#/components/schemas/MemoryReport"
            description: Null where the log is too short to tell.
          - type: "null"
        tuning:
          oneOf:
          - $ref: "#/components/schemas/Tuning"
            description: For sensors that measure; else null.
          - type: "null"
        warnings:
          type: array
          items:
            $ref: "#/components/schemas/Warning"
          description: What needs a look, in the logs or in the scenario.
    FleetChange:
      type: object
      description: What is left out stays as it is.
      properties:
        policy_id:
          type:
          - string
          - "null"
          description: A policy of any scenario with the same zones and sensors, in the same order.
        commands_per_slot:
          type:
          - integer
          - "null"
          minimum: 1
        airtime:
          type:
          - number
          - "null"
          format: double
          description: Null lifts the limit.
        paused:
          type:
          - boolean
          - "null"
          description: A paused fleet takes reports and gives no new commands.
      additionalProperties: false
    FleetCommand:
      type: object
      description: A command on its way to a sensor's gateway.
      required:
      - fleet
      - slot
      - action
      - sensor
      - opens_at
      properties:
        fleet:
          type: string
        slot:
          type: integer
          format: u-int64
          minimum: 0
        action:
          type: integer
          minimum: 0
        sensor:
          type: string
        opens_at:
          type: string
          format: date-time
        deadline:
          type:
          - string
          - "null"
          format: date-time
          description: When the slot closes; null without a clock.
    FleetOpening:
      type: object
      description: Opens a fleet.
      required:
      - policy_id
      properties:
        policy_id:
          type: string
        vehicles:
          type: array
          items:
            $ref: "#/components/schemas/VehicleOpening"
          description: Up to 2,000. More can join later.
        commands_per_slot:
          type:
          - integer
          - "null"
          description: No slot has more; 1 by default.
          minimum: 1
        airtime:
          type:
          - number
          - "null"
          format: double
          description: >-
            Commands a slot on average. Any n slots in a row have at most airtime × (n +
            20) + commands_per_slot.
        adapt:
          type:
          - boolean
          - "null"
          description: >-
            Whether to use a sensor's measured delivery rate when it differs from its
            `reliability`; true by default.
        clocked:
          type:
          - boolean
          - "null"
          description: >-
            Whether the sink keeps the slot clock, so that each gateway can post its own
            report.
        slot_seconds:
          type:
          - number
          - "null"
          format: double
          description: The length of a clocked fleet's slot; by default the scenario's.
        late_slots:
          type:
          - integer
          - "null"
          format: u-int64
          description: For how many closed slots a clocked fleet still takes reports; 0 by default.
          maximum: 64
          minimum: 0
      additionalProperties: false
      examples:
      - policy_id: 0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26
        commands_per_slot: 2
        vehicles:
        - id: agv-1
          initial_zone: dock
        - id: agv-2
    FleetOptions:
      type: object
      description: Vehicles that share the sensors and the airtime.
      properties:
        vehicles:
          type:
          - integer
          - "null"
          description: A fleet of so many vehicles (default 1)
          minimum: 0
        commands_per_slot:
          type:
          - integer
          - "null"
          description: The most commands that a fleet gives in a slot (default 1)
          minimum: 0
        airtime:
          type:
          - number
          - "null"
          format: double
          description: A fleet's commands a slot on average, as a guarantee
        adapt:
          type:
          - boolean
          - "null"
          description: Whether a fleet goes by the sensors' recent delivery (default true)
      additionalProperties: false
    FleetReports:
      type: object
      description: Without a clock, all that arrived in one slot. With one, any part of it.
      required:
      - reports
      properties:
        slot:
          type:
          - integer
          - "null"
          format: u-int64
          description: By default the next, but then a retry cannot be told from a new slot.
          minimum: 0
        reports:
          type: array
          items:
            $ref: "#/components/schemas/SensorReport"
          description: A commanded sensor without one is FR.
        truth:
          type: array
          items:
            $ref: "#/components/schemas/VehicleTruth"
          description: >-
            Where vehicles really are, if the testbed knows. It is shown and kept, and
            never moves a belief.
      additionalProperties: false
      examples:
      - slot: 1
        reports:
        - sensor: cam-1
          seen:
          - vehicle: agv-1
            zone: dock
    FleetState:
      type: object
      description: A fleet after one of its slots.
      required:
      - fleet
      - policy_id
      - slot
      - commanded
      - reported
      - commands
      - warnings
      - vehicles
      - silent_sensors
      - commands_per_slot
      - adapt
      - paused
      properties:
        fleet:
          type: string
        policy_id:
          type: string
        slot:
          type: integer
          format: u-int64
          minimum: 0
        commanded:
          type: array
          items:
            type: string
          description: >-
            The sensors that were commanded for this slot. An addressed sensor is listed
            once for each command.
        reported:
          type: array
          items:
            type: string
          description: The sensors whose reports it had.
        commands:
          type: array
          items:
            $ref: "#/components/schemas/Command"
          description: For the next slot.
        warnings:
          type: array
          items:
            $ref: "#/components/schemas/Warning"
        vehicles:
          type: array
          items:
            $ref: "#/components/schemas/VehicleState"
        truth:
          type: array
          items:
            $ref: "#/components/schemas/VehicleTruth"
          description: The ground truth that came with this slot's reports.
        silent_sensors:
          type: array
          items:
            type: string
          description: The sensors whose gateways have stopped answering.
        commands_per_slot:
          type: integer
          minimum: 0
        airtime:
          type:
          - number
          - "null"
          format: double
        adapt:
          type: boolean
        paused:
          type: boolean
        clock:
          oneOf:
          - $ref: "#/components/schemas/ClockState"
            description: On a clocked fleet only.
          - type: "null"
    Floor:
      type: object
      description: >-
        A floor of square cells, in place of `zones`. Give one of `rows`, `outline` and
        `lanes`. Lengths are in metres.
      required:
      - cell
      properties:
        cell:
          type: number
          format: double
          description: The side of a cell.
        height:
          type:
          - number
          - "null"
          format: double
          description: The tag's height; 0 by default.
        origin:
          type:
          - array
          - "null"
          items:
            type: number
            format: double
          description: "With `rows`: their bottom left corner; [0, 0] by default."
        rows:
          type:
          - array
          - "null"
          items:
            type: string
          description: The top row first. "." is a free cell, and "#" is any other.
        heights:
          type:
          - array
          - "null"
          items:
            type: string
          description: "With `rows`, in place of `height`: for each row, the tag's height in each of its free cells, with spaces between them."
        outline:
          type:
          - array
          - "null"
          items:
            type: array
            items:
              type: number
              format: double
          description: >-
            A polygon. A cell is free if its centre is inside this and outside every
            obstacle.
        obstacles:
          type:
          - array
          - "null"
          items:
            type: array
            items:
              type: array
              items:
                type: number
                format: double
        lanes:
          type:
          - array
          - "null"
          items:
            type: array
            items:
              type: array
              items:
                type: number
                format: double
          description: Lines. A cell is free if its centre is within half of `width` of one.
        width:
          type:
          - number
          - "null"
          format: double
      additionalProperties: false
    Health:
      type: object
      required:
      - status
      - version
      properties:
        status:
          type: string
          example: ok
        version:
          type: string
    Held:
      type: object
      description: >-
        A report from a sensor that was not commanded. It is used only if its slot
        closes without that one's.
      required:
      - track
      - slot
      - held
      properties:
        track:
          type: string
        slot:
          type: integer
          format: u-int64
          minimum: 0
        held:
          type: boolean
          description: Always true.
    HeldOut:
      type: object
      description: >-
        How well a model made from the first four fifths of the slots predicts the last
        fifth.
      required:
      - moves
      - impossible_moves
      - reports
      properties:
        moves:
          type: integer
          format: u-int64
          minimum: 0
        move_log_likelihood:
          type:
          - number
          - "null"
          format: double
          description: >-
            The mean natural logarithm of a move's probability; null without moves. Nearer
            0 is better.
        impossible_moves:
          type: integer
          format: u-int64
          description: Moves that the model gave no chance. They are not in the mean.
          minimum: 0
        reports:
          type: integer
          format: u-int64
          minimum: 0
        report_log_likelihood:
          type:
          - number
          - "null"
          format: double
          description: Likewise for whether a report was a detection. A coin would get −0.693.
    Id:
      type:
      - string
      - number
      - boolean
      description: Text. A number, or YAML's true or false, is that id as text, never an index.
    ImportReport:
      type: object
      required:
      - format
      - zones
      - moves
      - sensors
      - warnings
      properties:
        format:
          type: string
          description: What the file was read as.
        zones:
          type: integer
          minimum: 0
        moves:
          type: integer
          description: Moves between two zones, each direction by itself.
          minimum: 0
        sensors:
          type: integer
          minimum: 0
        warnings:
          type: array
          items:
            $ref: "#/components/schemas/Warning"
          description: Which numbers are placeholders, and what of the layout needs a look.
    Job:
      type: object
      required:
      - id
      - kind
      - status
      - progress
      - request
      - created_at
      properties:
        id:
          type: string
        kind:
          $ref: "#/components/schemas/JobKind"
        status:
          $ref: "#/components/schemas/JobStatus"
        progress:
          $ref: "#/components/schemas/Progress"
        result:
          oneOf:
          - $ref: "#/components/schemas/JobResult"
            description: Set when the job has succeeded.
          - type: "null"
        error:
          oneOf:
          - $ref: "#/components/schemas/Error"
            description: Set when the job has failed.
          - type: "null"
        request:
          $ref: "#/components/schemas/JobRequest"
        created_at:
          type: string
          format: date-time
        ended_at:
          type:
          - string
          - "null"
          format: date-time
    JobKind:
      type: string
      enum:
      - solve
      - evaluate
      - sweep
    JobRequest:
      oneOf:
      - $ref: "#/components/schemas/SolveRequest"
      - $ref: "#/components/schemas/EvaluateRequest"
      - $ref: "#/components/schemas/SweepRequest"
    JobResult:
      oneOf:
      - $ref: "#/components/schemas/SolveResult"
      - $ref: "#/components/schemas/Evaluation_EvaluatedPolicy"
      - $ref: "#/components/schemas/SweepResult"
    JobStatus:
      type: string
      enum:
      - queued
      - running
      - succeeded
      - failed
      - cancelled
    Joining:
      type: object
      description: Adds a vehicle to a fleet.
      properties:
        initial_zone:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: By default its belief starts stationary.
          - type: "null"
        initial_position:
          oneOf:
          - $ref: "#/components/schemas/Point"
          - type: "null"
        policy_id:
          type:
          - string
          - "null"
          description: >-
            Gives it another motion on the same zones and sensors; by default it follows
            the fleet's policy.
      additionalProperties: false
    Kind:
      type: string
      description: The kind of an observation. Any case is taken.
      enum:
      - state
      - FD
      - FR
      - seen
      - level
      - range
    Kinematic:
      type: object
      description: A vehicle with a velocity, on a floor of cells.
      required:
      - top_speed
      - acceleration
      properties:
        top_speed:
          type: number
          format: double
          description: In metres a second.
        acceleration:
          type: number
          format: double
          description: >-
            The standard deviation of the change of each component of the velocity in one
            second.
      additionalProperties: false
    LengthUnit:
      type: string
      description: A unit of the positions in a table.
      enum:
      - m
      - cm
      - mm
    LogFiles:
      type: object
      description: A log with the files that go with it, each as text.
      required:
      - log
      properties:
        log:
          type: string
        more_logs:
          type: array
          items:
            type: string
          description: Further logs, such as one for each robot or day.
        readings:
          type:
          - string
          - "null"
          description: "A row for each reading: time, sensor, value."
        more_readings:
          type: array
          items:
            type: string
          description: The readings of each of `more_logs`, if `readings` are only those of `log`.
        zones:
          type:
          - string
          - "null"
          description: "For a fit: a scenario, or a table of zones."
        sensors:
          type:
          - string
          - "null"
          description: "For a fit: a table of sensors."
      additionalProperties: false
      examples:
      - log: |
          time,x,y
          0,0.5,0.5
          1,1.5,0.5
          2,0.5,0.5
        sensors: |
          id,x,y,range
          cam-1,0,0,3
    LogReading:
      type: object
      description: How a log was read. Every row is counted here.
      required:
      - table
      - logs
      - columns
      - unused_columns
      - time
      - vehicles
      - drives
      - slots
      - empty_slots
      - clock_steps
      - sentinel_readings
      - rows_out_of_order
      - repeated_times
      - rows_without_zone
      - rows_moved_to_nearest_zone
      - rows_outside_slots
      properties:
        table:
          $ref: "#/components/schemas/TableReading"
          description: "Of several logs: the first one's form, and the rows of all."
        logs:
          type: integer
          minimum: 0
        columns:
          type: array
          items:
            type: string
          description: Each column that was used, and as what.
        unused_columns:
          type: array
          items:
            type: string
        time:
          type: string
          description: What the times were taken to be.
        vehicles:
          type: integer
          minimum: 0
        drives:
          type: integer
          format: u-int64
          minimum: 0
        slots:
          type: integer
          format: u-int64
          description: Slots with a position.
          minimum: 0
        empty_slots:
          type: integer
          format: u-int64
          description: Slots within a drive that have none.
          minimum: 0
        clock_steps:
          type: integer
          format: u-int64
          description: >-
            How often a vehicle's clock went back over the same time, so that a new drive
            began.
          minimum: 0
        sentinel_readings:
          type: integer
          format: u-int64
          description: Readings of 127 or 0 among negative ones, which count as lost.
          minimum: 0
        rows_out_of_order:
          type: integer
          format: u-int64
          description: Rows with an earlier time than the row above them, which were sorted.
          minimum: 0
        repeated_times:
          type: integer
          format: u-int64
          description: >-
            Rows with the time of another row of their vehicle. The last one's position
            counts.
          minimum: 0
        rows_without_zone:
          type: integer
          format: u-int64
          description: >-
            Rows with an empty position, or one outside every polygon. Their readings still
            count.
          minimum: 0
        rows_moved_to_nearest_zone:
          type: integer
          format: u-int64
          description: >-
            Rows in a cell that is no zone of the scenario, which count for the nearest
            zone.
          minimum: 0
        rows_outside_slots:
          type: integer
          format: u-int64
          description: >-
            Rows without a zone, from either file, in a slot where no row has one. They are
            not used.
          minimum: 0
        readings:
          oneOf:
          - $ref: "#/components/schemas/TableReading"
            description: "How the file of readings was read. Of several: the first one's form, and the rows of all."
          - type: "null"
    LogSource:
      type: object
      description: How a log is read. What is not given is recognised, and the reading is reported.
      properties:
        cell:
          type:
          - number
          - "null"
          format: double
          description: The side of a grid cell, in metres (default 1)
        slot:
          type:
          - number
          - "null"
          format: double
          description: The length of a slot, in seconds (default 1)
        max_gap:
          type:
          - number
          - "null"
          format: double
          description: >-
            A longer pause, in seconds, begins a new drive (default 60, with --hold 3600,
            or 10 slots if that is longer)
        sensor_columns:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: "The columns with a sensor's readings: names or patterns such as 'rssi_*', with commas between them"
          - type: "null"
        detect_above:
          type:
          - number
          - "null"
          format: double
          description: "A reading of at least this is a detection (default: readings are 1 or 0)"
        time_column:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: "The column of times: its name or its number"
          - type: "null"
        x_column:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: The column of x
          - type: "null"
        y_column:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: The column of y
          - type: "null"
        zone_column:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: The column of zone names, in place of x and y
          - type: "null"
        vehicle_column:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: The column that tells vehicles apart
          - type: "null"
        unit:
          oneOf:
          - $ref: "#/components/schemas/LengthUnit"
            description: The unit of positions where the header gives none (default m)
          - type: "null"
        time_unit:
          oneOf:
          - $ref: "#/components/schemas/TimeUnit"
            description: "The unit of times that are numbers where the header gives none (default: by their size)"
          - type: "null"
        date_order:
          oneOf:
          - $ref: "#/components/schemas/DateOrder"
            description: The order of day and month in dates such as 03/08/2021
          - type: "null"
        readings_columns:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: >-
              The columns of time, sensor and value in the file of readings, with commas
              between them
          - type: "null"
        hold:
          type:
          - boolean
          - "null"
          description: >-
            Keep the last position until the next row, for a log that has a row only when
            something changes
        missing:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: Readings and zone names that stand for none, with commas between them
          - type: "null"
        no_fix:
          type:
          - string
          - "null"
          description: The position that a row has when there is no fix, in the log's own unit
        sensors_unit:
          oneOf:
          - $ref: "#/components/schemas/LengthUnit"
            description: "The unit in the file of sensors where its header gives none (default: as --unit)"
          - type: "null"
        zones_unit:
          oneOf:
          - $ref: "#/components/schemas/LengthUnit"
            description: "The unit in the file of zones where its header gives none (default: as --unit)"
          - type: "null"
        polygons:
          type:
          - object
          - "null"
          description: The corners of each zone, in metres, where the zones are polygons.
          additionalProperties:
            type: array
            items:
              type: array
              items:
                type: number
                format: double
          propertyNames:
            type: string
      additionalProperties: false
    Made_FitReport:
      allOf:
      - type: object
        description: >-
          What a fit found. Serialised, it also says how the logs were read and how well
          held-out slots were predicted.
        required:
        - zones
        - sensors
        - reading
        - thin_zones
        - held_out
        - warnings
        properties:
          zones:
            type: integer
            description: How many zones the scenario has.
            minimum: 0
          sensors:
            type: integer
            description: How many sensors it has.
            minimum: 0
          reading:
            $ref: "#/components/schemas/LogReading"
          thin_zones:
            type: array
            items:
              type: string
            description: The zones with fewer than 10 slots.
          held_out:
            $ref: "#/components/schemas/HeldOut"
          smoothing:
            oneOf:
            - $ref: "#/components/schemas/Smoothing"
              description: For levels and presence; else null.
            - type: "null"
          memory:
            oneOf:
            - $ref: "#/components/schemas/MemoryReport"
              description: Null where the log is too short to tell.
            - type: "null"
          tuning:
            oneOf:
            - $ref: "#/components/schemas/Tuning"
              description: For sensors that measure; else null.
            - type: "null"
          warnings:
            type: array
            items:
              $ref: "#/components/schemas/Warning"
            description: What needs a look, in the logs or in the scenario.
      - type: object
        required:
        - id
        - name
        properties:
          id:
            type: string
          name:
            type: string
      description: A scenario that has been made and kept.
    Made_ImportReport:
      allOf:
      - type: object
        required:
        - format
        - zones
        - moves
        - sensors
        - warnings
        properties:
          format:
            type: string
            description: What the file was read as.
          zones:
            type: integer
            minimum: 0
          moves:
            type: integer
            description: Moves between two zones, each direction by itself.
            minimum: 0
          sensors:
            type: integer
            minimum: 0
          warnings:
            type: array
            items:
              $ref: "#/components/schemas/Warning"
            description: Which numbers are placeholders, and what of the layout needs a look.
      - type: object
        required:
        - id
        - name
        properties:
          id:
            type: string
          name:
            type: string
      description: A scenario that has been made and kept.
    MemoryReport:
      type: object
      description: What memory gains on held-out slots.
      required:
      - log_likelihood_without
      - log_likelihood_with
      - pays
      - detail
      properties:
        states:
          type:
          - integer
          - "null"
          description: The scenario's states; null where it has no memory.
          minimum: 0
        log_likelihood_without:
          type: number
          format: double
          description: The mean natural logarithm of the chance of the true zone, 1 to 8 slots ahead.
        log_likelihood_with:
          type: number
          format: double
        pays:
          type: boolean
        detail:
          type: string
          description: All that, for people.
    Method:
      type: string
      description: A way to make a policy.
      enum:
      - certified
      - rvia
      - ipa
      - cost_aware
      - cost_agnostic
      - round_robin
      - periodic
      - idle
      - nearest
    Motion:
      type: object
      description: "Motion with memory: `kinematic`, or a chain on `states`, each of which lies in one zone."
      properties:
        states:
          type: array
          items:
            $ref: "#/components/schemas/MotionState"
        transition:
          oneOf:
          - $ref: "#/components/schemas/MotionTransition"
          - type: "null"
        kinematic:
          oneOf:
          - $ref: "#/components/schemas/Kinematic"
          - type: "null"
      additionalProperties: false
    MotionState:
      type: object
      required:
      - id
      - zone
      properties:
        id:
          $ref: "#/components/schemas/Id"
        zone:
          $ref: "#/components/schemas/Id"
      additionalProperties: false
    MotionTransition:
      type: object
      required:
      - by_state
      properties:
        by_state:
          type: object
          description: "`{from: {to: probability}}`; what is absent is 0."
          additionalProperties:
            type: object
            additionalProperties:
              type: number
              format: double
            propertyNames:
              type: string
          propertyNames:
            type: string
      additionalProperties: false
    NewToken:
      allOf:
      - $ref: "#/components/schemas/TokenSummary"
      - type: object
        required:
        - token
        properties:
          token:
            type: string
            description: The bearer token. It is not kept, and cannot be shown again.
    Observation:
      type: object
      description: One slot's observation.
      required:
      - kind
      properties:
        slot:
          type:
          - integer
          - "null"
          format: u-int64
          description: By default the next, but then a retry cannot be told from a new report.
          minimum: 0
        kind:
          $ref: "#/components/schemas/Kind"
        zone:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: Where the vehicle was seen; with `state` only.
          - type: "null"
        sensor:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: By default the sensor that was commanded.
          - type: "null"
        true_zone:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: >-
              Where the vehicle really is, if the testbed knows. It is shown and kept, and
              never moves the belief.
          - type: "null"
        x:
          type:
          - number
          - "null"
          format: double
          description: |-
            With `state`, in place of `zone`: where the vehicle was seen, in metres. The nearest zone counts,
            unless the sensor measures positions.
        "y":
          type:
          - number
          - "null"
          format: double
        value:
          type:
          - number
          - "null"
          format: double
          description: "With `level` or `range`: what the sensor measured."
        true_x:
          type:
          - number
          - "null"
          format: double
          description: >-
            Where the vehicle really is, in metres. As `true_zone`, which is by default the
            nearest zone.
        true_y:
          type:
          - number
          - "null"
          format: double
      additionalProperties: false
      examples:
      - slot: 1
        kind: FD
        sensor: cam-1
    Observed:
      type: object
      description: An observation as the sink applied it.
      required:
      - kind
      - source
      properties:
        kind:
          $ref: "#/components/schemas/Kind"
        zone:
          type:
          - string
          - "null"
        sensor:
          type:
          - string
          - "null"
          description: The sensor that it counts for.
        commanded:
          type:
          - string
          - "null"
          description: The sensor that was commanded; null after an idle command.
        source:
          $ref: "#/components/schemas/SlotSource"
        true_zone:
          type:
          - string
          - "null"
          description: This and the fields below are as the report gave them.
        x:
          type:
          - number
          - "null"
          format: double
        "y":
          type:
          - number
          - "null"
          format: double
        value:
          type:
          - number
          - "null"
          format: double
        true_x:
          type:
          - number
          - "null"
          format: double
        true_y:
          type:
          - number
          - "null"
          format: double
    Opening:
      type: object
      description: >-
        Opens a track. Its belief starts stationary unless a zone, a position or a
        belief is given.
      required:
      - policy_id
      properties:
        policy_id:
          type: string
        initial_zone:
          oneOf:
          - $ref: "#/components/schemas/Id"
          - type: "null"
        initial_position:
          oneOf:
          - $ref: "#/components/schemas/Point"
          - type: "null"
        adapt:
          type:
          - boolean
          - "null"
          description: |-
            Whether to stop asking a sensor that has stopped answering. By default true if a sensor measures a range, a
            signal or a position, and false otherwise.
        initial_belief:
          type:
          - array
          - "null"
          items:
            type: number
            format: double
          description: A probability for each zone, in order.
        clocked:
          type:
          - boolean
          - "null"
          description: Whether the sink keeps the slot clock, so that silence becomes FR.
        slot_seconds:
          type:
          - number
          - "null"
          format: double
          description: The length of a clocked track's slot; by default the scenario's.
      additionalProperties: false
      examples:
      - policy_id: 0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26
        initial_zone: dock
    Outcome:
      oneOf:
      - $ref: "#/components/schemas/TrackState"
      - $ref: "#/components/schemas/Held"
      - type: object
        required:
        - error
        properties:
          error:
            $ref: "#/components/schemas/Problem"
    Outcomes:
      type: object
      required:
      - results
      properties:
        results:
          type: array
          items:
            $ref: "#/components/schemas/Outcome"
          description: In the order of the observations.
    Page_FleetState:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: A fleet after one of its slots.
            required:
            - fleet
            - policy_id
            - slot
            - commanded
            - reported
            - commands
            - warnings
            - vehicles
            - silent_sensors
            - commands_per_slot
            - adapt
            - paused
            properties:
              fleet:
                type: string
              policy_id:
                type: string
              slot:
                type: integer
                format: u-int64
                minimum: 0
              commanded:
                type: array
                items:
                  type: string
                description: >-
                  The sensors that were commanded for this slot. An addressed sensor is listed
                  once for each command.
              reported:
                type: array
                items:
                  type: string
                description: The sensors whose reports it had.
              commands:
                type: array
                items:
                  $ref: "#/components/schemas/Command"
                description: For the next slot.
              warnings:
                type: array
                items:
                  $ref: "#/components/schemas/Warning"
              vehicles:
                type: array
                items:
                  $ref: "#/components/schemas/VehicleState"
              truth:
                type: array
                items:
                  $ref: "#/components/schemas/VehicleTruth"
                description: The ground truth that came with this slot's reports.
              silent_sensors:
                type: array
                items:
                  type: string
                description: The sensors whose gateways have stopped answering.
              commands_per_slot:
                type: integer
                minimum: 0
              airtime:
                type:
                - number
                - "null"
                format: double
              adapt:
                type: boolean
              paused:
                type: boolean
              clock:
                oneOf:
                - $ref: "#/components/schemas/ClockState"
                  description: On a clocked fleet only.
                - type: "null"
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Page_Job:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            required:
            - id
            - kind
            - status
            - progress
            - request
            - created_at
            properties:
              id:
                type: string
              kind:
                $ref: "#/components/schemas/JobKind"
              status:
                $ref: "#/components/schemas/JobStatus"
              progress:
                $ref: "#/components/schemas/Progress"
              result:
                oneOf:
                - $ref: "#/components/schemas/JobResult"
                  description: Set when the job has succeeded.
                - type: "null"
              error:
                oneOf:
                - $ref: "#/components/schemas/Error"
                  description: Set when the job has failed.
                - type: "null"
              request:
                $ref: "#/components/schemas/JobRequest"
              created_at:
                type: string
                format: date-time
              ended_at:
                type:
                - string
                - "null"
                format: date-time
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Page_PastFleetSlot:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            allOf:
            - $ref: "#/components/schemas/FleetState"
            - type: object
              required:
              - at
              - source
              - reports
              - late_sensors
              properties:
                at:
                  type: string
                  format: date-time
                  description: When the sink applied it.
                source:
                  $ref: "#/components/schemas/SlotSource"
                reports:
                  type: array
                  items:
                    $ref: "#/components/schemas/SensorReport"
                late_sensors:
                  type: array
                  items:
                    type: string
                  description: The sensors whose reports came after the slot had closed.
            description: "One slot of a fleet's history: its state as it was given, and its reports."
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Page_PastSlot:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            allOf:
            - $ref: "#/components/schemas/Observed"
            - type: object
              required:
              - slot
              - at
              - policy_id
              - estimate
              - command
              - warnings
              properties:
                slot:
                  type: integer
                  format: u-int64
                  minimum: 0
                at:
                  type: string
                  format: date-time
                  description: When the sink applied it.
                policy_id:
                  type: string
                estimate:
                  $ref: "#/components/schemas/Estimate"
                command:
                  $ref: "#/components/schemas/Command"
                warnings:
                  type: array
                  items:
                    $ref: "#/components/schemas/Warning"
            description: One slot of a track's history.
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Page_PolicySummary:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            allOf:
            - $ref: "#/components/schemas/SolveReport"
            - type: object
              required:
              - id
              - scenario_id
              - created_at
              properties:
                id:
                  type: string
                scenario_id:
                  type: string
                created_at:
                  type: string
                  format: date-time
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Page_ScenarioSummary:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            required:
            - id
            - name
            - zone_count
            - state_count
            - sensor_count
            - created_at
            - warnings
            properties:
              id:
                type: string
              name:
                type: string
              zone_count:
                type: integer
                minimum: 0
              state_count:
                type: integer
                description: As many as zones, unless the scenario has `motion`.
                minimum: 0
              sensor_count:
                type: integer
                minimum: 0
              created_at:
                type: string
                format: date-time
              warnings:
                type: array
                items:
                  $ref: "#/components/schemas/Warning"
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Page_SensorHealth:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: One sensor's observed and predicted rates.
            required:
            - sensor
            - commands
            - late_reports
            - delivery
            - detection
            - agreement
            - warnings
            properties:
              sensor:
                type: string
              commands:
                type: integer
                format: u-int64
                description: Commands whose slot has ended.
                minimum: 0
              late_reports:
                type: integer
                format: u-int64
                description: Reports that came after their slot had closed.
                minimum: 0
              delivery:
                $ref: "#/components/schemas/Rates"
                description: Of the commands, those answered in time.
              detection:
                $ref: "#/components/schemas/Rates"
                description: Of those answers, the ones that saw the vehicle.
              agreement:
                $ref: "#/components/schemas/Rates"
                description: >-
                  Of the detections of a sensor that errs or gives a level, those among the ones
                  that the belief made likeliest.
              warnings:
                type: array
                items:
                  $ref: "#/components/schemas/Warning"
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Page_TokenSummary:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            required:
            - id
            - sensors
            - created_at
            properties:
              id:
                type: string
              name:
                type:
                - string
                - "null"
              sensors:
                type: array
                items:
                  type: string
              created_at:
                type: string
                format: date-time
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Page_TrackState:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            type: object
            description: A track after one of its slots.
            required:
            - track
            - policy_id
            - slot
            - estimate
            - command
            - warnings
            - status
            properties:
              track:
                type: string
              policy_id:
                type: string
              slot:
                type: integer
                format: u-int64
                minimum: 0
              observation:
                oneOf:
                - $ref: "#/components/schemas/Observed"
                  description: What this slot brought; null at slot 0.
                - type: "null"
              estimate:
                $ref: "#/components/schemas/Estimate"
              command:
                $ref: "#/components/schemas/Command"
              warnings:
                type: array
                items:
                  $ref: "#/components/schemas/Warning"
              status:
                $ref: "#/components/schemas/VehicleStatus"
              last_seen_slot:
                type:
                - integer
                - "null"
                format: u-int64
                description: The last slot with a detection; null before the first.
                minimum: 0
              belief:
                type:
                - array
                - "null"
                items:
                  type: number
                  format: double
                description: A probability for each zone, in order.
              heat:
                type:
                - array
                - "null"
                items:
                  type: array
                  items:
                    type: number
                    format: double
                description: "On a floor of cells, in place of `belief`: `[x, y, chance]` for the likeliest cells."
              clock:
                oneOf:
                - $ref: "#/components/schemas/ClockState"
                  description: On a clocked track only.
                - type: "null"
            examples:
            - track: agv-7
              policy_id: 0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26
              slot: 1
              observation:
                kind: FD
                zone: null
                sensor: cam-1
                commanded: cam-1
                source: report
              estimate:
                zone: aisle
                probability: 0.6
                expected_distortion: 0.4
              command:
                slot: 2
                action: 1
                sensor: cam-1
              warnings: []
              status: tracked
              last_seen_slot: null
        next:
          type:
          - string
          - "null"
          description: The path and query of the next page; null on the last.
    Parameter:
      type: string
      description: What a sweep varies.
      enum:
      - reliability
      - cost
      - stay
      - beta
      - xi
      - depth
      - max_activation_rate
    PastFleetSlot:
      allOf:
      - $ref: "#/components/schemas/FleetState"
      - type: object
        required:
        - at
        - source
        - reports
        - late_sensors
        properties:
          at:
            type: string
            format: date-time
            description: When the sink applied it.
          source:
            $ref: "#/components/schemas/SlotSource"
          reports:
            type: array
            items:
              $ref: "#/components/schemas/SensorReport"
          late_sensors:
            type: array
            items:
              type: string
            description: The sensors whose reports came after the slot had closed.
      description: "One slot of a fleet's history: its state as it was given, and its reports."
    PastSlot:
      allOf:
      - $ref: "#/components/schemas/Observed"
      - type: object
        required:
        - slot
        - at
        - policy_id
        - estimate
        - command
        - warnings
        properties:
          slot:
            type: integer
            format: u-int64
            minimum: 0
          at:
            type: string
            format: date-time
            description: When the sink applied it.
          policy_id:
            type: string
          estimate:
            $ref: "#/components/schemas/Estimate"
          command:
            $ref: "#/components/schemas/Command"
          warnings:
            type: array
            items:
              $ref: "#/components/schemas/Warning"
      description: One slot of a track's history.
    PlacedZone:
      type: object
      description: A zone with coordinates, in metres.
      required:
      - id
      properties:
        id:
          $ref: "#/components/schemas/Id"
        x:
          type:
          - number
          - "null"
          format: double
        "y":
          type:
          - number
          - "null"
          format: double
      additionalProperties: false
    Point:
      type: object
      description: A point on the floor, in metres.
      required:
      - x
      - "y"
      properties:
        x:
          type: number
          format: double
        "y":
          type: number
          format: double
      additionalProperties: false
    PolicyChange:
      type: object
      required:
      - policy_id
      properties:
        policy_id:
          type: string
          description: A policy of any scenario with the same zones and sensors, in the same order.
      additionalProperties: false
    PolicyEvaluation:
      type: object
      description: One policy's figures in an evaluation.
      required:
      - average_cost
      - distortion
      - transmission
      - activation_rate
      - sensors
      - running_average
      properties:
        average_cost:
          $ref: "#/components/schemas/AverageCost"
          description: The cost a slot, with its 95% interval.
        distortion:
          type: number
          format: double
          description: The part of the cost that is distortion.
        transmission:
          type: number
          format: double
          description: The part that is commands.
        activation_rate:
          type: number
          format: double
          description: "Commands a slot: for one vehicle, the share of slots with one."
        sensors:
          type: array
          items:
            $ref: "#/components/schemas/SensorShare"
          description: How the commands fall on the sensors.
        running_average:
          type: array
          items:
            $ref: "#/components/schemas/RunningAverage"
          description: The average cost up to a slot, over all runs.
    PolicySummary:
      allOf:
      - $ref: "#/components/schemas/SolveReport"
      - type: object
        required:
        - id
        - scenario_id
        - created_at
        properties:
          id:
            type: string
          scenario_id:
            type: string
          created_at:
            type: string
            format: date-time
    Position:
      type: object
      description: Where the vehicle is estimated to be, in metres.
      required:
      - x
      - "y"
      - error
      - radius_95
      properties:
        x:
          type: number
          format: double
          description: With `y`, the point of least expected distance from the vehicle.
        "y":
          type: number
          format: double
          description: See `x`.
        error:
          type: number
          format: double
          description: That expected distance.
        radius_95:
          type: number
          format: double
          description: The radius around the point that holds 95% of the belief.
        vx:
          type:
          - number
          - "null"
          format: double
          description: With `vy`, the mean velocity in metres a second. Only kinematic motion has it.
        vy:
          type:
          - number
          - "null"
          format: double
          description: See `vx`.
    Prediction:
      type: object
      required:
      - distortion
      - activation_rate
      - cost
      properties:
        distortion:
          type: number
          format: double
        activation_rate:
          type: number
          format: double
        cost:
          type: number
          format: double
    Problem:
      allOf:
      - $ref: "#/components/schemas/Error"
      - type: object
        required:
        - type
        - title
        - status
        properties:
          type:
            type: string
          title:
            type: string
          status:
            type: integer
            format: u-int16
            minimum: 0
      description: "An error: a stable `code`, a `detail` that says how to mend it, and the `field` at fault."
      examples:
      - type: urn:pulltrack:error:invalid
        title: A value is wrong
        status: 422
        code: invalid
        detail: 80 is not a probability; if it is a percentage, write 0.8
        field: /sensors/0/reliability
    Progress:
      type: object
      description: How far a piece of work has come.
      required:
      - fraction
      - stage
      properties:
        fraction:
          type: number
          format: double
          description: From 0 to 1.
        stage:
          type: string
          description: What is being done.
        average_cost:
          type:
          - number
          - "null"
          format: double
          description: The cost of the best policy so far.
        lower_bound:
          type:
          - number
          - "null"
          format: double
          description: The best proved bound so far.
        gap:
          type:
          - number
          - "null"
          format: double
          description: "`1 − lower_bound / average_cost`."
    Rates:
      type: object
      description: How often something succeeded of late, beside what the model predicted.
      required:
      - trials
      - drifting
      properties:
        trials:
          type: integer
          format: u-int64
          description: How many outcomes there have been since the service started.
          minimum: 0
        observed:
          type:
          - number
          - "null"
          format: double
          description: Over about the last 200 outcomes; null before the first.
        predicted:
          type:
          - number
          - "null"
          format: double
        drifting:
          type: boolean
          description: Whether the two have parted by more than chance explains.
    Replay:
      type: object
      description: What a replay found.
      required:
      - policies
      - warnings
      properties:
        policies:
          type: array
          items:
            $ref: "#/components/schemas/ReplayedPolicy"
          description: In the order in which the policies were given.
        reading:
          oneOf:
          - $ref: "#/components/schemas/LogReading"
            description: How a raw log was read; null for a trace.
          - type: "null"
        warnings:
          type: array
          items:
            $ref: "#/components/schemas/Warning"
          description: What needs a look in the recording.
        airtimes:
          oneOf:
          - $ref: "#/components/schemas/AirtimeCurves"
            description: Given if airtimes were asked for.
          - type: "null"
    ReplayedPolicy:
      allOf:
      - $ref: "#/components/schemas/DriveScore"
        description: Its errors and costs on the recording.
      - $ref: "#/components/schemas/Accuracy"
        description: Its large errors.
      - type: object
        required:
        - method
        - drives
        - activation_rate
        - predicted
        - warnings
        properties:
          policy_id:
            type:
            - string
            - "null"
          method:
            $ref: "#/components/schemas/Method"
            description: The method that made the policy.
          against_baseline:
            oneOf:
            - $ref: "#/components/schemas/Difference"
              description: >-
                Its error less the baseline's, slot by slot. Null without a baseline, and for
                the baseline itself.
            - type: "null"
          drives:
            type: array
            items:
              $ref: "#/components/schemas/DriveAccuracy"
            description: Its figures on each drive.
          activation_rate:
            type: number
            format: double
            description: Commands a slot.
          predicted:
            $ref: "#/components/schemas/Prediction"
            description: What the model expects of this policy in the long run.
          warnings:
            type: array
            items:
              $ref: "#/components/schemas/Warning"
            description: Those of the solve that made it.
      description: One policy's figures in a replay.
    Reports:
      oneOf:
      - type: string
        description: The true zone.
        enum:
        - zone
      - type: object
        description: >-
          A zone, with a weight of exp(−distance² / 2 sigma²) from the true one. `sigma`
          is in metres.
        required:
        - blurred
        properties:
          blurred:
            type: object
            description: >-
              A zone, with a weight of exp(−distance² / 2 sigma²) from the true one. `sigma`
              is in metres.
            required:
            - sigma
            properties:
              sigma:
                type: number
                format: double
      - type: object
        description: "A zone, by `{true zone: {named zone: probability}}`. A zone without a row is named rightly."
        required:
        - confused
        properties:
          confused:
            type: object
            description: "A zone, by `{true zone: {named zone: probability}}`. A zone without a row is named rightly."
            required:
            - by_zone
            properties:
              by_zone:
                type: object
                additionalProperties:
                  type: object
                  additionalProperties:
                    type: number
                    format: double
                  propertyNames:
                    type: string
                propertyNames:
                  type: string
      - type: string
        description: Only that the vehicle is there.
        enum:
        - presence
      - type: object
        description: |-
          A value, such as an RSSI. `edges` rise and cut the values into levels, and `by_zone` has the chance of
          each level: one more than there are edges. A value on an edge is in the level above it.
        required:
        - level
        properties:
          level:
            type: object
            description: |-
              A value, such as an RSSI. `edges` rise and cut the values into levels, and `by_zone` has the chance of
              each level: one more than there are edges. A value on an edge is in the level above it.
            required:
            - edges
            - by_zone
            properties:
              edges:
                type: array
                items:
                  type: number
                  format: double
              by_zone:
                type: object
                additionalProperties:
                  type: array
                  items:
                    type: number
                    format: double
                propertyNames:
                  type: string
      - type: object
        description: |-
          The distance in metres, with an error that is mostly normal, often long and sometimes wild. Answers thin out
          around `reach` metres.
        required:
        - range
        properties:
          range:
            type: object
            description: |-
              The distance in metres, with an error that is mostly normal, often long and sometimes wild. Answers thin out
              around `reach` metres.
            required:
            - sigma
            - reach
            properties:
              sigma:
                type: number
                format: double
              reach:
                type: number
                format: double
      - type: object
        description: >-
          A level in dBm that is normal around at_one_metre − 10 · exponent · log₁₀
          distance.
        required:
        - signal
        properties:
          signal:
            type: object
            description: >-
              A level in dBm that is normal around at_one_metre − 10 · exponent · log₁₀
              distance.
            required:
            - at_one_metre
            - exponent
            - sigma
            properties:
              at_one_metre:
                type: number
                format: double
              exponent:
                type: number
                format: double
              sigma:
                type: number
                format: double
      - type: object
        description: >-
          A position that is normal around the true one. `sigma` is in metres, along each
          axis.
        required:
        - position
        properties:
          position:
            type: object
            description: >-
              A position that is normal around the true one. `sigma` is in metres, along each
              axis.
            required:
            - sigma
            properties:
              sigma:
                type: number
                format: double
      description: What a sensor says when it notices the vehicle.
    RunningAverage:
      type: object
      description: One point of a running average.
      required:
      - slot
      - cost
      properties:
        slot:
          type: integer
          format: u-int64
          description: Scored slots so far.
          minimum: 0
        cost:
          type: number
          format: double
          description: Their average cost.
    Scenario:
      type: object
      description: "A floor: its zones, how the vehicle moves, its sensors, and what an error costs."
      required:
      - sensors
      - distortion
      properties:
        name:
          oneOf:
          - $ref: "#/components/schemas/Id"
          - type: "null"
        slot_seconds:
          type:
          - number
          - "null"
          format: double
          description: How long one step of `transition` is.
        zones:
          type: array
          items:
            $ref: "#/components/schemas/Zone"
          description: Give this or `floor`.
        floor:
          oneOf:
          - $ref: "#/components/schemas/Floor"
          - type: "null"
        transition:
          oneOf:
          - $ref: "#/components/schemas/Transition"
            description: How the vehicle moves among the zones. Give this or `motion`.
          - type: "null"
        motion:
          oneOf:
          - $ref: "#/components/schemas/Motion"
          - type: "null"
        sensors:
          type: array
          items:
            $ref: "#/components/schemas/Sensor"
        distortion:
          $ref: "#/components/schemas/Distortion"
        source:
          oneOf:
          - $ref: "#/components/schemas/LogSource"
            description: How `fit` read its log, so that `replay` reads another the same way.
          - type: "null"
      additionalProperties: false
      examples:
      - name: dock-area
        zones:
        - dock
        - aisle
        - charger
        transition:
          matrix:
          - - 0.7
            - 0.3
            - 0
          - - 0.15
            - 0.7
            - 0.15
          - - 0
            - 0.3
            - 0.7
        sensors:
        - id: cam-1
          reliability: 0.8
          cost: 0.1
          detection:
            list:
            - 0.8
            - 0.3
            - 0.1
        distortion: absolute
    ScenarioDetail:
      allOf:
      - $ref: "#/components/schemas/ScenarioSummary"
      - type: object
        required:
        - scenario
        - detection
        - stationary_belief
        properties:
          scenario:
            $ref: "#/components/schemas/Scenario"
            description: The scenario as it was posted; it can be posted again.
          detection:
            type: array
            items:
              type: array
              items:
                type: number
                format: double
            description: >-
              For each sensor, its chance of a detection in each zone. Empty on a floor of
              cells.
          stationary_belief:
            type: array
            items:
              type: number
              format: double
            description: Empty on a floor of cells.
          cells:
            oneOf:
            - $ref: "#/components/schemas/Floor"
              description: A floor of cells in the form `rows`, whichever form the scenario has.
            - type: "null"
    ScenarioSummary:
      type: object
      required:
      - id
      - name
      - zone_count
      - state_count
      - sensor_count
      - created_at
      - warnings
      properties:
        id:
          type: string
        name:
          type: string
        zone_count:
          type: integer
          minimum: 0
        state_count:
          type: integer
          description: As many as zones, unless the scenario has `motion`.
          minimum: 0
        sensor_count:
          type: integer
          minimum: 0
        created_at:
          type: string
          format: date-time
        warnings:
          type: array
          items:
            $ref: "#/components/schemas/Warning"
    Sensor:
      type: object
      description: A fixed sensor and its uplink.
      required:
      - id
      - reliability
      - cost
      properties:
        id:
          $ref: "#/components/schemas/Id"
        x:
          type:
          - number
          - "null"
          format: double
        "y":
          type:
          - number
          - "null"
          format: double
        z:
          type:
          - number
          - "null"
          format: double
          description: The sensor's height; by default the tag's.
        reliability:
          type: number
          format: double
          description: The chance that a report arrives.
          maximum: 1
          minimum: 0
        cost:
          type: number
          format: double
          description: The cost of one command, in the units of the distortion.
          minimum: 0
        detection:
          oneOf:
          - $ref: "#/components/schemas/Detection"
            description: Needed unless `reports` is `level`, `range`, `signal` or `position`.
          - type: "null"
        reports:
          oneOf:
          - $ref: "#/components/schemas/Reports"
            description: "`zone` by default."
          - type: "null"
        false_alarm:
          type:
          - number
          - "null"
          format: double
          description: >-
            The chance of a report although the sensor did not notice the vehicle; 0 by
            default.
          maximum: 1
          minimum: 0
        addressed:
          type:
          - boolean
          - "null"
          description: >-
            Whether a command asks about one vehicle only; by default true for a range, and
            false for any other sensor.
        calibration:
          oneOf:
          - $ref: "#/components/schemas/Calibration"
          - type: "null"
      additionalProperties: false
    SensorCommand:
      type: object
      description: A command on its way to a sensor's gateway.
      required:
      - track
      - slot
      - action
      - sensor
      - opens_at
      properties:
        track:
          type: string
        slot:
          type: integer
          format: u-int64
          minimum: 0
        action:
          type: integer
          minimum: 0
        sensor:
          type: string
        opens_at:
          type: string
          format: date-time
        deadline:
          type:
          - string
          - "null"
          format: date-time
          description: When the slot closes; null without a clock.
    SensorHealth:
      type: object
      description: One sensor's observed and predicted rates.
      required:
      - sensor
      - commands
      - late_reports
      - delivery
      - detection
      - agreement
      - warnings
      properties:
        sensor:
          type: string
        commands:
          type: integer
          format: u-int64
          description: Commands whose slot has ended.
          minimum: 0
        late_reports:
          type: integer
          format: u-int64
          description: Reports that came after their slot had closed.
          minimum: 0
        delivery:
          $ref: "#/components/schemas/Rates"
          description: Of the commands, those answered in time.
        detection:
          $ref: "#/components/schemas/Rates"
          description: Of those answers, the ones that saw the vehicle.
        agreement:
          $ref: "#/components/schemas/Rates"
          description: >-
            Of the detections of a sensor that errs or gives a level, those among the ones
            that the belief made likeliest.
        warnings:
          type: array
          items:
            $ref: "#/components/schemas/Warning"
    SensorReport:
      type: object
      required:
      - sensor
      properties:
        sensor:
          $ref: "#/components/schemas/Id"
        seen:
          type: array
          items:
            $ref: "#/components/schemas/Sighting"
          description: >-
            A vehicle that is left out is FD. From an addressed sensor, it is FD if it was
            commanded, and else FR.
      additionalProperties: false
    SensorShare:
      type: object
      description: One sensor's use by one policy.
      required:
      - sensor
      - share
      - activation_rate
      properties:
        sensor:
          type: string
          description: The sensor's id.
        share:
          type: number
          format: double
          description: Its share of the commands.
        activation_rate:
          type: number
          format: double
          description: The share of slots in which it is commanded.
    Sighting:
      type: object
      description: Has `zone`, or `x` and `y`, or `value`, or for a presence sensor nothing more.
      required:
      - vehicle
      properties:
        vehicle:
          $ref: "#/components/schemas/Id"
        kind:
          oneOf:
          - $ref: "#/components/schemas/Kind"
            description: Needed only as `FR`, where the sensor has no word on this one vehicle.
          - type: "null"
        zone:
          oneOf:
          - $ref: "#/components/schemas/Id"
          - type: "null"
        x:
          type:
          - number
          - "null"
          format: double
        "y":
          type:
          - number
          - "null"
          format: double
        value:
          type:
          - number
          - "null"
          format: double
      additionalProperties: false
    SlotSource:
      type: string
      description: Where a slot's observation came from.
      enum:
      - report
      - clock
      - skipped
    Smoothing:
      type: object
      description: The smoothing that did best on held-out slots.
      required:
      - neighbour_weight
      - move_prior
      - spread
      - curve_weight
      - trend_weight
      - held_out_slots
      - zone_log_likelihood
      properties:
        neighbour_weight:
          type: number
          format: double
          description: >-
            How strongly a zone's mean reading is drawn to each neighbour's. Its own slots
            weigh up to 10.
        move_prior:
          type: number
          format: double
          description: Added to the count of staying, and to that of each move to a neighbour.
        spread:
          type: number
          format: double
          description: The factor on the scatter of the readings.
        curve_weight:
          type: number
          format: double
          description: How many of a zone's own readings it takes to outweigh the normal curve.
        trend_weight:
          type: number
          format: double
          description: >-
            How strongly a zone's mean reading is drawn to a fall with the distance from
            one source.
        held_out_slots:
          type: integer
          minimum: 0
        zone_log_likelihood:
          type: number
          format: double
          description: >-
            The mean natural logarithm of the filter's belief in the true zone there, with
            one sensor a slot.
    SolveDetails:
      type: object
      description: The figures that only some methods have.
      properties:
        depth:
          type:
          - integer
          - "null"
          format: u-int32
          description: "rvia: the truncation depth."
          minimum: 0
        beliefs:
          type:
          - integer
          - "null"
          description: "rvia: the size of the truncated belief set."
          minimum: 0
        iterations:
          type:
          - integer
          - "null"
          format: u-int64
          description: "rvia: the iterations run. ipa: the backups."
          minimum: 0
        model_cost:
          type:
          - number
          - "null"
          format: double
          description: "rvia: the truncated model's own cost ρ, which is not the cost of its policy."
        vectors:
          type:
          - integer
          - "null"
          description: "certified, ipa: the policy's α-vectors; 0 where a simple policy was best."
          minimum: 0
        value_min:
          type:
          - number
          - "null"
          format: double
          description: "ipa: the least discounted value of any belief."
        value_max:
          type:
          - number
          - "null"
          format: double
          description: "ipa: the greatest."
        span_bound:
          type:
          - number
          - "null"
          format: double
          description: "ipa: the bound of the paper's Proposition 3, at the first zone."
        grid_points:
          type:
          - integer
          - "null"
          description: "certified: the beliefs that the bound is proved on."
          minimum: 0
        price:
          type:
          - number
          - "null"
          format: double
          description: "Under a budget: the price of a command at which the policy keeps it."
        distortion:
          type:
          - number
          - "null"
          format: double
          description: "Under a budget: the policy's mean distortion."
        distortion_bound:
          type:
          - number
          - "null"
          format: double
          description: "Under a budget: a proved bound on the distortion of any policy that keeps it."
    SolveOptions:
      type: object
      description: >-
        The options of a solve. One that is not given has its default; one that the
        method does not take is refused.
      properties:
        time_limit_seconds:
          type:
          - number
          - "null"
          format: double
          description: "Every method: the time for solving and measuring (default 60)"
        gap:
          type:
          - number
          - "null"
          format: double
          description: "certified: stop at this proved gap (default 0.001; 0 uses all the time)"
        seed:
          type:
          - integer
          - "null"
          format: u-int64
          description: "certified: the seed of its random numbers (default 0)"
          minimum: 0
        max_activation_rate:
          type:
          - number
          - "null"
          format: double
          description: "certified: command a sensor in at most this share of slots, with the least distortion"
        depth:
          type:
          - integer
          - "null"
          format: u-int32
          description: "rvia: the truncation depth K (default: the deepest up to 7 with at most 100,000 beliefs)"
          minimum: 0
        tolerance:
          type:
          - number
          - "null"
          format: double
          description: "rvia, ipa: stop when the values change by no more than this (default 1e-6)"
        merge_tolerance:
          type:
          - number
          - "null"
          format: double
          description: "rvia: beliefs this close in ℓ2 are one (default 1e-6)"
        discount:
          type:
          - number
          - "null"
          format: double
          description: "ipa: the discount factor λ (default 0.99)"
        prune_tolerance:
          type:
          - number
          - "null"
          format: double
          description: "ipa: drop a vector that lowers the value by no more than this (default 1e-7)"
        horizon:
          type:
          - integer
          - "null"
          format: u-int32
          description: "ipa: do exactly so many backups from V = 0"
          minimum: 0
        period:
          type:
          - integer
          - "null"
          format: u-int64
          description: "periodic: command a sensor once in so many slots (default 2)"
          minimum: 0
        count:
          type:
          - integer
          - "null"
          description: "nearest: how many of the nearest sensors take turns (default 4)"
          minimum: 0
      additionalProperties: false
    SolveReport:
      type: object
      description: The figures of one solve.
      required:
      - method
      - stop_reason
      - seconds
      - average_cost
      - distortion
      - activation_rate
      - details
      - warnings
      properties:
        method:
          $ref: "#/components/schemas/Method"
          description: The method that made the policy.
        stop_reason:
          $ref: "#/components/schemas/StopReason"
          description: Why the solve ended.
        seconds:
          type: number
          format: double
          description: The solver's time, without measuring the policy.
        average_cost:
          $ref: "#/components/schemas/AverageCost"
          description: The long-run cost a slot of the policy as it runs.
        distortion:
          type: number
          format: double
          description: The part of that cost that is distortion.
        activation_rate:
          type: number
          format: double
          description: The share of slots with a command.
        lower_bound:
          type:
          - number
          - "null"
          format: double
          description: A proved bound on the optimal average cost, where the method gives one.
        gap:
          type:
          - number
          - "null"
          format: double
          description: "`1 − lower_bound / (value + margin)`; under a budget, the same for the distortion."
        details:
          $ref: "#/components/schemas/SolveDetails"
          description: The method's own figures.
        warnings:
          type: array
          items:
            $ref: "#/components/schemas/Warning"
          description: What the scenario breaks, and where the policy falls short.
    SolveRequest:
      type: object
      required:
      - scenario_id
      properties:
        scenario_id:
          type: string
        method:
          oneOf:
          - $ref: "#/components/schemas/Method"
            description: >-
              By default `certified`, or `cost_aware` if the motion is kinematic or a sensor
              measures.
          - type: "null"
        options:
          oneOf:
          - $ref: "#/components/schemas/SolveOptions"
          - type: "null"
      additionalProperties: false
      examples:
      - scenario_id: 0194a5f0-7c1e-7b52-9c3a-2f6d8e4b1a07
        method: certified
        options:
          gap: 0.01
    SolveResult:
      allOf:
      - $ref: "#/components/schemas/SolveReport"
      - type: object
        required:
        - policy_id
        properties:
          policy_id:
            type: string
    StopReason:
      type: string
      description: Why a solve ended. A limit gives the best policy so far.
      enum:
      - converged
      - gap
      - horizon
      - time_limit
      - memory_limit
    SweepPoint:
      oneOf:
      - allOf:
        - $ref: "#/components/schemas/SolveReport"
        - type: object
          required:
          - value
          properties:
            value:
              type: number
              format: double
      - type: object
        required:
        - value
        - method
        - error
        properties:
          value:
            type: number
            format: double
          method:
            $ref: "#/components/schemas/Method"
          error:
            $ref: "#/components/schemas/Error"
      description: "One solve of a sweep: its figures, or why it failed."
    SweepRequest:
      type: object
      required:
      - scenario_id
      - parameter
      - values
      properties:
        scenario_id:
          type: string
        parameter:
          $ref: "#/components/schemas/Parameter"
        values:
          type: array
          items:
            type: number
            format: double
        methods:
          type:
          - array
          - "null"
          items:
            $ref: "#/components/schemas/Method"
        options:
          type:
          - object
          - "null"
          description: By method; they hold for each point.
          additionalProperties:
            $ref: "#/components/schemas/SolveOptions"
          propertyNames:
            type: string
            description: A way to make a policy.
            enum:
            - certified
            - rvia
            - ipa
            - cost_aware
            - cost_agnostic
            - round_robin
            - periodic
            - idle
            - nearest
      additionalProperties: false
      examples:
      - scenario_id: 0194a5f0-7c1e-7b52-9c3a-2f6d8e4b1a07
        parameter: reliability
        values:
        - 0.4
        - 0.6
        - 0.8
        methods:
        - rvia
        - cost_aware
        options:
          rvia:
            depth: 5
    SweepResult:
      type: object
      required:
      - parameter
      - points
      properties:
        parameter:
          $ref: "#/components/schemas/Parameter"
        points:
          type: array
          items:
            $ref: "#/components/schemas/SweepPoint"
          description: By value, then by method, in the order given.
    TableReading:
      type: object
      description: How a table was read.
      required:
      - encoding
      - separator
      - decimal_comma
      - rows
      - skipped_lines
      properties:
        encoding:
          type: string
        separator:
          type: string
          description: Or `JSON lines`.
        decimal_comma:
          type: boolean
        header_line:
          type:
          - integer
          - "null"
          format: u-int64
          description: The line of the header; none where the table has no header.
          minimum: 0
        rows:
          type: integer
          format: u-int64
          minimum: 0
        skipped_lines:
          type: integer
          format: u-int64
          description: Titles, comments, empty rows and repeats of the header.
          minimum: 0
    TimeUnit:
      type: string
      description: A unit of the times in a table.
      enum:
      - s
      - ms
      - us
      - ns
      - days
    TokenRequest:
      type: object
      description: What a token is for.
      required:
      - sensors
      properties:
        name:
          oneOf:
          - $ref: "#/components/schemas/Id"
          - type: "null"
        sensors:
          type: array
          items:
            $ref: "#/components/schemas/Id"
          description: It may read their commands and post their reports.
      additionalProperties: false
      examples:
      - name: north gateway
        sensors:
        - cam-1
        - cam-2
    TokenSummary:
      type: object
      required:
      - id
      - sensors
      - created_at
      properties:
        id:
          type: string
        name:
          type:
          - string
          - "null"
        sensors:
          type: array
          items:
            type: string
        created_at:
          type: string
          format: date-time
    TrackState:
      type: object
      description: A track after one of its slots.
      required:
      - track
      - policy_id
      - slot
      - estimate
      - command
      - warnings
      - status
      properties:
        track:
          type: string
        policy_id:
          type: string
        slot:
          type: integer
          format: u-int64
          minimum: 0
        observation:
          oneOf:
          - $ref: "#/components/schemas/Observed"
            description: What this slot brought; null at slot 0.
          - type: "null"
        estimate:
          $ref: "#/components/schemas/Estimate"
        command:
          $ref: "#/components/schemas/Command"
        warnings:
          type: array
          items:
            $ref: "#/components/schemas/Warning"
        status:
          $ref: "#/components/schemas/VehicleStatus"
        last_seen_slot:
          type:
          - integer
          - "null"
          format: u-int64
          description: The last slot with a detection; null before the first.
          minimum: 0
        belief:
          type:
          - array
          - "null"
          items:
            type: number
            format: double
          description: A probability for each zone, in order.
        heat:
          type:
          - array
          - "null"
          items:
            type: array
            items:
              type: number
              format: double
          description: "On a floor of cells, in place of `belief`: `[x, y, chance]` for the likeliest cells."
        clock:
          oneOf:
          - $ref: "#/components/schemas/ClockState"
            description: On a clocked track only.
          - type: "null"
      examples:
      - track: agv-7
        policy_id: 0194a5f0-9d42-7e10-8b77-5c1e0a9f3d26
        slot: 1
        observation:
          kind: FD
          zone: null
          sensor: cam-1
          commanded: cam-1
          source: report
        estimate:
          zone: aisle
          probability: 0.6
          expected_distortion: 0.4
        command:
          slot: 2
          action: 1
          sensor: cam-1
        warnings: []
        status: tracked
        last_seen_slot: null
    Transition:
      oneOf:
      - type: object
        description: Row = from, column = to.
        required:
        - matrix
        properties:
          matrix:
            type: array
            items:
              type: array
              items:
                type: number
                format: double
            description: Row = from, column = to.
      - type: object
        description: "`{from: {to: probability}}`; what is absent is 0."
        required:
        - by_zone
        properties:
          by_zone:
            type: object
            description: "`{from: {to: probability}}`; what is absent is 0."
            additionalProperties:
              type: object
              additionalProperties:
                type: number
                format: double
              propertyNames:
                type: string
            propertyNames:
              type: string
      - type: object
        description: >-
          Stays with probability `stay`, else moves to zone j with a weight of exp(−beta
          · |i − j|).
        required:
        - index_decay
        properties:
          index_decay:
            type: object
            description: >-
              Stays with probability `stay`, else moves to zone j with a weight of exp(−beta
              · |i − j|).
            required:
            - stay
            - beta
            properties:
              stay:
                type: number
                format: double
              beta:
                type: number
                format: double
      description: How the vehicle moves in one slot.
    Tuning:
      type: object
      description: What a fit of sensors that measure has chosen.
      required:
      - top_speed
      - acceleration
      - smoothing
      - scatter
      - error_metres
      - claimed_error
      properties:
        top_speed:
          type: number
          format: double
          description: In metres a second.
        acceleration:
          type: number
          format: double
        smoothing:
          type: number
          format: double
          description: From how far a patch of the floor learns, in metres.
        scatter:
          type: number
          format: double
          description: The further error of every reading, as a multiple of its sensor's `sigma`.
        error_metres:
          type: number
          format: double
          description: >-
            The mean error with one command a slot, on the slots that chose these figures.
            Replay another drive for a fair one.
        claimed_error:
          type: number
          format: double
          description: The mean error that the filter claimed there.
    VehicleOpening:
      type: object
      required:
      - id
      properties:
        id:
          $ref: "#/components/schemas/Id"
        initial_zone:
          oneOf:
          - $ref: "#/components/schemas/Id"
          - type: "null"
        initial_position:
          oneOf:
          - $ref: "#/components/schemas/Point"
          - type: "null"
        policy_id:
          type:
          - string
          - "null"
      additionalProperties: false
    VehicleState:
      type: object
      required:
      - id
      - status
      - estimate
      properties:
        id:
          type: string
        status:
          $ref: "#/components/schemas/VehicleStatus"
        last_seen_slot:
          type:
          - integer
          - "null"
          format: u-int64
          description: The last slot with a detection; null before the first.
          minimum: 0
        estimate:
          $ref: "#/components/schemas/Estimate"
        belief:
          type:
          - array
          - "null"
          items:
            type: number
            format: double
          description: A probability for each zone, in order.
        heat:
          type:
          - array
          - "null"
          items:
            type: array
            items:
              type: number
              format: double
          description: "On a floor of cells, in place of `belief`: `[x, y, chance]` for the likeliest cells."
    VehicleStatus:
      type: string
      description: "`lost` once the reports have long missed the vehicle far more than the model says, until its next sighting."
      enum:
      - tracked
      - lost
    VehicleTruth:
      type: object
      description: "Where one vehicle really is: `x` and `y` in metres, or `zone`, or both."
      required:
      - vehicle
      properties:
        vehicle:
          $ref: "#/components/schemas/Id"
        zone:
          oneOf:
          - $ref: "#/components/schemas/Id"
            description: By default the zone nearest to `x` and `y`.
          - type: "null"
        x:
          type:
          - number
          - "null"
          format: double
        "y":
          type:
          - number
          - "null"
          format: double
      additionalProperties: false
    Warning:
      type: object
      description: Something that a user should know, though the work went on.
      required:
      - code
      - detail
      properties:
        code:
          $ref: "#/components/schemas/WarningCode"
          description: The kind of warning.
        detail:
          type: string
          description: What was found, and what follows from it.
    WarningCode:
      type: string
      description: The stable name of a kind of warning.
      enum:
      - renormalised
      - reducible_chain
      - periodic_chain
      - blind_zones
      - useless_sensor
      - no_sensors
      - worse_than_idle
      - worse_than_simple
      - limit_reached
      - skipped_slots
      - uncommanded_sensor
      - unexpected_observation
      - delivery_drift
      - detection_drift
      - budget_not_filled
      - placeholder
      - thin_data
      - unused_rows
      - layout
      - report_drift
      - true_zone_assumed
      - unknown_vehicle
      - implausible
      - clock_step
      - ambiguous
    Zone:
      oneOf:
      - $ref: "#/components/schemas/Id"
      - $ref: "#/components/schemas/PlacedZone"
      description: "A zone: its id alone, or with its place."
  securitySchemes:
    admin:
      type: http
      scheme: bearer
      description: PULLTRACK_ADMIN_TOKEN, where the service has tokens
    gateway:
      type: http
      scheme: bearer
      description: PULLTRACK_GATEWAY_TOKEN, where the service has tokens
    sensor:
      type: http
      scheme: bearer
      description: A token from POST /v1/tokens, where the service has tokens
