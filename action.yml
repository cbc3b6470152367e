name: patchgate
description: Blocks pull requests that add defects to C, C++, Java and C# code, in changed files or elsewhere
branding:
  icon: shield
  color: green

inputs:
  build:
    description: >-
      Shell commands that write compile_commands.json and any generated headers, or that compile
      Java or C#. `patchgate` is on PATH for them. Leave it empty if an earlier step has done this.
    default: ""
  base-build:
    description: A shell command that compiles the base's Java or C#, for when the cache lacks it.
    default: ""
  name:
    description: >-
      Names this job's build, such as `linux` or `arm`, where several review one pull request. Give
      the baseline's job for that build the same name.
    default: ""
  compile-commands:
    description: compile_commands.json or its folder. By default, found in the root or a build folder.
    default: ""
  working-directory:
    description: Where the repository is checked out.
    default: .
  arguments:
    description: Further arguments of `patchgate github`, one to a line.
    default: ""
  token:
    description: The token for GitHub's API, and for fetching history.
    default: ${{ github.token }}
  release-token:
    description: A token that can read the action's own repository, if that is private.
    default: ${{ github.token }}
  max-comments:
    description: The most comments that one pull request gets, over all its runs.
    default: "25"
  gate-workflow:
    description: The file name of the workflow that runs the gate, to run it again after a dismissal. Commas separate several.
    default: patchgate.yml
  code-scanning:
    description: Whether a baseline run uploads its findings to code scanning.
    default: "true"
  store:
    description: >-
      Keeps the cache in `s3://BUCKET/FOLDER`, `gs://BUCKET/FOLDER` or `az://CONTAINER/FOLDER`, in
      place of the Actions cache. Pull requests only read it.
    default: ""
  store-credentials:
    description: >-
      The store's variables, such as `AWS_ACCESS_KEY_ID`, as lines of `NAME=value`. Unlike the
      step's `env`, they do not reach `build`.
    default: ""
  shard:
    description: Makes this job part `I/N` of a stage of a baseline. It needs `store`.
    default: ""
  stage:
    description: The stage `S/T` that the shard belongs to. Without it, a shard only compiles.
    default: ""

outputs:
  verdict:
    description: "`pass`, `block` or `incomplete`"
    value: ${{ steps.run.outputs.verdict || steps.download.outputs.verdict }}
  findings:
    description: How many findings stand. In a review, the new ones only.
    value: ${{ steps.run.outputs.findings }}
  blocking:
    description: How many of them are of a severity that blocks.
    value: ${{ steps.run.outputs.blocking }}
  report:
    description: The path of the JSON report.
    value: ${{ steps.run.outputs.report }}

runs:
  using: composite
  steps:
    - name: Download patchgate
      id: download
      shell: bash
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
        BUILD_NAME: ${{ inputs.name }}
        RELEASE_TOKEN: ${{ inputs.release-token }}
      run: bash "$GITHUB_ACTION_PATH/action/download.sh"

    - name: Check who wrote the caches
      id: caches
      shell: bash
      env:
        GITHUB_TOKEN: ${{ inputs.token }}
      run: bash "$GITHUB_ACTION_PATH/action/caches.sh" before

    - name: Restore an earlier build of patchgate
      id: earlier-build
      if: steps.download.outputs.found != 'true' && steps.caches.outputs.trusted == 'true'
      uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ runner.temp }}/patchgate/bin
        key: ${{ steps.download.outputs.build-key }}

    - name: Restore the summaries
      id: summaries
      if: steps.download.outputs.analyses == 'true' && steps.caches.outputs.trusted == 'true' && inputs.store == ''
      uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ runner.temp }}/patchgate/cache
        key: patchgate-summaries${{ steps.download.outputs.suffix }}-${{ runner.os }}-${{ runner.arch }}-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: patchgate-summaries${{ steps.download.outputs.suffix }}-${{ runner.os }}-${{ runner.arch }}-

    - name: Check that no cache came in between
      if: steps.caches.outputs.trusted == 'true'
      shell: bash
      env:
        GITHUB_TOKEN: ${{ inputs.token }}
      run: bash "$GITHUB_ACTION_PATH/action/caches.sh" after

    - name: Build patchgate
      id: build
      if: steps.download.outputs.found != 'true' && steps.earlier-build.outputs.cache-hit != 'true'
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/action/build.sh"

    - name: Save the build of patchgate
      if: steps.build.outcome == 'success' && steps.caches.outputs.may-save == 'true'
      uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ runner.temp }}/patchgate/bin
        key: ${{ steps.download.outputs.build-key }}

    - name: Write the compile commands
      if: inputs.build != '' && steps.download.outputs.analyses == 'true'
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        BUILD: ${{ inputs.build }}
      run: PATH="$RUNNER_TEMP/patchgate/bin:$PATH" bash -eo pipefail -c "$BUILD"

    - name: Run patchgate
      id: run
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        EXTRA_ARGUMENTS: ${{ inputs.arguments }}
        BASE_BUILD: ${{ inputs.base-build }}
        COMPILE_COMMANDS: ${{ inputs.compile-commands }}
        GITHUB_TOKEN: ${{ inputs.token }}
        PATCHGATE_BUILD_NAME: ${{ inputs.name }}
        PATCHGATE_CODE_SCANNING: ${{ inputs.code-scanning }}
        PATCHGATE_GATE_WORKFLOW: ${{ inputs.gate-workflow }}
        PATCHGATE_MAX_COMMENTS: ${{ inputs.max-comments }}
        PATCHGATE_STORE_CREDENTIALS: ${{ inputs.store-credentials }}
        SHARD: ${{ inputs.shard }}
        STAGE: ${{ inputs.stage }}
        STORE: ${{ inputs.store }}
      run: bash "$GITHUB_ACTION_PATH/action/run.sh"

    # Only a baseline is saved: a pull request's entry would hide newer baselines from its later runs.
    - name: Save the summaries
      if: ${{ !cancelled() && steps.run.outputs.baseline == 'true' }}
      uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ runner.temp }}/patchgate/cache
        key: ${{ steps.summaries.outputs.cache-primary-key }}

    # Enterprise Server refuses both uploads, which must not change the verdict.
    - name: Keep the summaries beyond the cache's eviction
      if: ${{ !cancelled() && steps.run.outputs.keep == 'true' }}
      continue-on-error: true
      uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
      with:
        name: patchgate-baseline${{ steps.download.outputs.suffix }}
        path: ${{ runner.temp }}/patchgate/cache
        include-hidden-files: true
        overwrite: true
        retention-days: 14

    - name: Hand a fork's review to the workflow that may post it
      if: ${{ !cancelled() && steps.run.outputs.handover != '' }}
      continue-on-error: true
      uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
      with:
        name: patchgate-review${{ steps.download.outputs.suffix }}
        path: ${{ steps.run.outputs.handover }}
        overwrite: true
        retention-days: 1
