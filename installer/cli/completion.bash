# A package chooses its own name, and compgen expands its words, so only plain names are offered.
_decapp_apps() {
    "${COMP_WORDS[0]}" list --format json "$@" 2>/dev/null |
        grep -oE '\{"id": "[0-9A-Za-z]+", "name": ("[0-9A-Za-z][-0-9A-Za-z._]*")?' |
        sed -E 's/.*"name": "(.+)"$/\1/; s/^\{"id": "([^"]+)".*/\1/'
}

_decapp() {
    local word=${COMP_WORDS[COMP_CWORD]} said='' last='' next='' root=() at entry name
    local operands='' options='' formats='text json' own_operands own_options own_formats
    for ((at = 1; at < COMP_CWORD; at++)); do
        last=${COMP_WORDS[at]}
        if [[ $_decapp_valued == *" $last "* ]]; then
            [[ ${COMP_WORDS[at + 1]} == = ]] && ((at++))
            [[ $last == --root ]] && root=(--root "${COMP_WORDS[at + 1]}")
            ((at++))
        elif [[ $last != -* && $said$last != help ]]; then
            said+="$last "
        fi
    done
    for entry in "${_decapp_commands[@]}"; do
        IFS='|' read -r name own_operands own_options own_formats <<<"$entry"
        if [[ $said == "$name "* ]]; then
            options=$own_options formats=$own_formats
            [[ $said == "$name " ]] && operands=$own_operands
        elif [[ $name == "$said"* ]]; then
            name=${name#"$said"}
            next+=" ${name%% *}"
        fi
    done
    if ((at > COMP_CWORD)); then
        case $last in
        --format) next=$formats ;;
        --from-app | --dec-id | --suggest) next="system $(_decapp_apps "${root[@]}")" ;;
        --from-category | --zone-category) next='current-device current-zone friend-zone other-zone' ;;
        --scripts) next='skip sandbox host' ;;
        --state) next='active pending revoked' ;;
        *) next='' ;;
        esac
    elif [[ $word == -* ]]; then
        next=$options$_decapp_common
    elif [[ ${operands#[} == APP* ]]; then
        next=$(_decapp_apps "${root[@]}")
    fi
    mapfile -t COMPREPLY < <(compgen -W "$next" -- "${word#=}")
}
complete -o default -F _decapp decapp
