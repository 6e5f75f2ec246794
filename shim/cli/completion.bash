# shellcheck shell=bash
# Completion for lockshim. Commands, options and their values all come from the command's own help.

# _lockshim_section HELP HEADING: the first word of each line under the heading.
_lockshim_section() {
    sed -n "/^$2:/,/^\$/ s/^  \([^ ]*\) .*/\1/p" <<<"$1"
}

_lockshim_options() {
    sed -nE 's/^  (-h, )?(--[a-z-]+).*/\2/p' <<<"$1"
}

_lockshim_offer() {
    mapfile -t COMPREPLY < <(compgen "$@")
}

# _lockshim_value LOCKSHIM HELP OPTION WORD
_lockshim_value() {
    local help=$2 option=$3 word=$4 choices='' last=${4##*,}
    case $option in
    --lock | --locks) choices=$("$1" list 2>/dev/null | cut -d ' ' -f 1) ;;
    --format) choices=$(_lockshim_section "$help" Formats) ;;
    --sort) choices=$(_lockshim_section "$help" 'Sort keys') ;;
    --rwlock | --wait | --blame) choices=$(sed -nE "/^  $option /{s/.*: //; s/,| or|\(.*\)//gp}" <<<"$help") ;;
    --debug-dir) compopt -o dirnames 2>/dev/null ;;
    *) [[ $help == *"  $option FILE"* ]] && compopt -o default 2>/dev/null ;;
    esac
    _lockshim_offer -W "$choices" -P "${word%"$last"}" -- "$last"
}

# _lockshim_program INDEX: the words from INDEX on are another program's command line.
_lockshim_program() {
    if declare -F _command_offset >/dev/null; then
        _command_offset "$1"
    else
        compopt -o default 2>/dev/null
        (($1 < COMP_CWORD)) || _lockshim_offer -c -- "${COMP_WORDS[$1]}"
    fi
}

_lockshim() {
    local lockshim=${1/#\~\//$HOME/} word=$2 help i option
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        help=$("$lockshim" --help 2>/dev/null)
        _lockshim_offer -W "$(_lockshim_section "$help" Commands; _lockshim_options "$help")" -- "$word"
        return
    fi

    help=$("$lockshim" "${COMP_WORDS[1]}" --help 2>/dev/null) || return
    for ((i = 2; i < COMP_CWORD; i++)); do
        option=${COMP_WORDS[i]}
        if [[ $option != *[^=:]* ]]; then
            ((i++)) # the rest of a value that bash split at = or :
        elif [[ $option == --?* && $help == *"  $option "[[:upper:]]* ]]; then
            # Bash makes three words of --lock=mcs.
            [[ ${COMP_WORDS[++i]} == = ]] && ((i++))
            if ((i >= COMP_CWORD)); then
                _lockshim_value "$lockshim" "$help" "$option" "$word"
                return
            fi
        elif [[ $help == *'-- PROGRAM'* && ($option == -- || $option != -*) ]]; then
            [[ $option == -- ]] && ((i++))
            _lockshim_program "$i"
            return
        fi
    done

    if [[ $word == -* ]]; then
        _lockshim_offer -W "$(_lockshim_options "$help")" -- "$word"
    elif [[ $help == *'-- PROGRAM'* ]]; then
        _lockshim_program "$COMP_CWORD"
    elif [[ $help == *FILE* ]]; then
        compopt -o default 2>/dev/null
    fi
}

complete -F _lockshim lockshim
