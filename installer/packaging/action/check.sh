#!/usr/bin/env bash
# The work of the GitHub Action: validates an app, and compares it with a pull request's base.
# action.yml describes the INPUT_ variables. The exit status is decapp's.
set -euo pipefail

app=${INPUT_PATH:-.}
base=${INPUT_BASE-${GITHUB_BASE_REF:-}}
read -r -d '' -a options <<<"${INPUT_OPTIONS:-}" || true # it fails at the end of its input
folder=$app
[[ ! -f $app ]] || folder=$(dirname -- "$app")

# Takes the decapp that the project or the machine has, and otherwise builds the one that came with
# this script.
find_decapp() {
    local source
    PATH=$folder/node_modules/.bin:node_modules/.bin:$PATH command -v decapp && return
    source=$(realpath "$(dirname "$0")/../../..")
    echo "decapp is not installed, so it is built from $source" >&2
    "$source/dev" portable >&2 && echo "$source/build/portable/decapp"
}

# A checkout usually has only the one commit under test, so the base may have to be fetched.
find_base() {
    local name depth=()
    for name in "refs/remotes/origin/$base" "$base"; do
        git -C "$folder" rev-parse --verify --short --quiet --end-of-options "$name^{commit}" && return
    done
    [[ $(git -C "$folder" rev-parse --is-shallow-repository) != true ]] || depth=(--depth=1)
    git -C "$folder" fetch --quiet --no-tags "${depth[@]}" --end-of-options origin "$base" &&
        git -C "$folder" rev-parse --verify --short 'FETCH_HEAD^{commit}'
}

decapp=$(find_decapp)
"$decapp" validate --format github "${options[@]}" -- "$app"
if [[ -z $base ]]; then
    echo "The app is valid. There is no base to compare it with."
    exit 0
fi
if ! commit=$(find_base); then
    echo "::error title=decapp::Cannot fetch the base. Check its name, or check out with fetch-depth: 0."
    exit 2
fi

compare=("$decapp" diff --base "$commit" ${INPUT_ACCEPT:+"--accept=$INPUT_ACCEPT"} "${options[@]}")
# This run only writes the summary. The next reports the same problems, and gives the status.
"${compare[@]}" --format markdown -- "$folder" 2>/dev/null >>"${GITHUB_STEP_SUMMARY:-/dev/null}" || true
"${compare[@]}" --format github -- "$folder"
echo "The app is valid, and allows nothing new that was not accepted."
