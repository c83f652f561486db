name: Check a DECApp
description: Validates a CYFS DECApp, and fails if a pull request widens its permissions.
inputs:
  path:
    description: The app's folder. If the app is not built in this job, give its cyfs.config.json.
    default: .
  base:
    description: The branch, tag or commit to compare with. If it is empty, the app is only validated.
    default: ${{ github.base_ref || github.event.merge_group.base_sha }}
  accept:
    description: The digest of a widening that is meant, as the failed check printed it.
    default: ""
  options:
    description: More options for validate and diff, such as --strict or --alias NAME=ID.
    default: ""
runs:
  using: composite
  steps:
    # The inputs go through the environment, so that a branch's name can never run as a command.
    - shell: bash
      run: '"$GITHUB_ACTION_PATH/check.sh"'
      env:
        INPUT_PATH: ${{ inputs.path }}
        INPUT_BASE: ${{ inputs.base }}
        INPUT_ACCEPT: ${{ inputs.accept }}
        INPUT_OPTIONS: ${{ inputs.options }}
