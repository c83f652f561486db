name: Check a DECApp
description: Validates and tests a CYFS DECApp, and fails if its permissions change unnoticed.
inputs:
  path:
    description: The app's folder. If the app is not built in this job, give its cyfs.config.json.
    default: .
  tests:
    description: Files for decapp test, one on each line.
    default: ""
  base:
    description: The branch, tag or commit to compare with, if the app has no permissions.lock. It may be empty.
    default: ${{ github.base_ref || github.event.merge_group.base_sha }}
  accept:
    description: The digest of a widening that is meant, if the app has no permissions.lock.
    default: ""
  options:
    description: More options for validate, test and diff, such as --strict or --alias NAME=ID.
    default: ""
runs:
  using: composite
  steps:
    # The inputs go through the environment, so that a branch's name can never run as a command.
    - shell: bash
      run: '"$GITHUB_ACTION_PATH/check.sh"'
      env:
        INPUT_PATH: ${{ inputs.path }}
        INPUT_TESTS: ${{ inputs.tests }}
        INPUT_BASE: ${{ inputs.base }}
        INPUT_ACCEPT: ${{ inputs.accept }}
        INPUT_OPTIONS: ${{ inputs.options }}
