#!/usr/bin/env bash
# The work of the GitHub Action: validates and tests an app, and compares it with its lock file or
# with a pull request's base. action.yml describes the INPUT_ variables. The exit status is
# decapp's.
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

in_repository() {
    git -C "$folder" "$@"
}

commit_of() {
    in_repository rev-parse --verify --short --quiet --end-of-options "$1^{commit}"
}

fail() {
    echo "::error title=decapp::$1"
    exit 2
}

# Fetches a branch, tag or commit. The status is 2 if origin says that it has no such ref.
fetch() {
    local depth=()
    [[ $(in_repository rev-parse --is-shallow-repository) != true ]] || depth=(--depth=1)
    in_repository fetch --quiet --no-tags "${depth[@]}" --end-of-options origin "$1" 2>/dev/null && return
    in_repository ls-remote --exit-code --end-of-options origin "$1" >/dev/null && return 1
}

# A checkout usually lacks the base, and a runner that keeps its workspace has an outdated one. So
# the checkout's own commit counts only for a name that cannot be outdated, such as HEAD~, or for
# one that origin does not have.
find_base() {
    local name=${base%%[~^]*} ref
    local steps_back=${base#"$name"}
    if [[ $name =~ ^(HEAD|[0-9a-f]{40,64})$ ]] || ! in_repository remote get-url origin &>/dev/null; then
        commit_of "$base" && return
    fi
    name=${name#refs/remotes/}
    name=${name#origin/}
    for ref in "refs/heads/$name" "$name"; do # as a plain name, a tag would come before a branch
        if fetch "$ref"; then
            commit_of "FETCH_HEAD$steps_back"
            return
        elif (($? != 2)); then
            return 1
        fi
    done
    commit_of "$base"
}

run_tests() {
    local files=() line
    while read -r line; do
        [[ -z $line ]] || files+=("$line")
    done <<<"${INPUT_TESTS:-}"
    ((${#files[@]} == 0)) || "$decapp" test --format github "${options[@]}" -- "${files[@]}"
}

compare() {
    # This run only writes the summary. The next reports the same problems, and gives the status.
    "$decapp" diff "$@" "${options[@]}" --format markdown -- "$folder" 2>/dev/null \
        >>"${GITHUB_STEP_SUMMARY:-/dev/null}" || true
    "$decapp" diff "$@" "${options[@]}" --format github -- "$folder"
}

decapp=$(find_decapp)
"$decapp" validate --format github "${options[@]}" -- "$app"
run_tests
if [[ -e $folder/permissions.lock || -L $folder/permissions.lock ]]; then
    compare --lock
    echo "The app is valid, and its rules are those in permissions.lock."
elif [[ -z $base ]]; then
    echo "The app is valid. There is no lock file, and no base to compare it with."
elif [[ $(in_repository rev-parse --git-dir 2>&1) == *safe.directory* ]]; then
    fail "git does not trust this checkout, because another user owns it, as in a container job. \
Add a step before this one: git config --global --add safe.directory \"\$GITHUB_WORKSPACE\""
elif commit=$(find_base); then
    compare --base "$commit" ${INPUT_ACCEPT:+"--accept=$INPUT_ACCEPT"}
    echo "The app is valid, and its ACL file allows nothing new that was not accepted."
else
    fail "Cannot fetch the base from origin. Check its name, and that the checkout keeps its credentials."
fi
