# shellcheck shell=bash
# Completion for meterd. Commands, options and models come from the program itself.

# _meterd_values PROGRAM COMMAND OPTION prints the words that may follow an option. It fails for one that takes none.
_meterd_values() {
  local line placeholder
  line=$("$1" "$2" --help 2>/dev/null | grep -E -m 1 -- "^  ([^ ]+,)?$3(,[^ ]+)? ([A-Z0-9:=]+|[^ ]+\|[^ ]+|[A-Z]+\[.*\])( |$)") ||
    return 1
  read -r _ placeholder _ <<<"$line"
  case $placeholder in
    *'|'*) echo "${placeholder//|/ }" ;;
    MODEL) _meterd_models "$1" ;;
    GROUP) "$1" read --help | sed -n 's/^  --group.*: //p' | tr -d , ;;
    *) echo "$placeholder" ;;
  esac
}

_meterd_models() {
  "$1" models --json 2>/dev/null | sed -n 's/^{"model":"\([^"]*\)".*/\1/p'
}

_meterd() {
  local cur prev words cword choices
  _init_completion -n : || return
  local program=${words[0]} command=${words[1]}
  __expand_tilde_by_ref program

  if ((cword == 1)); then
    choices="--help --version $("$program" --help | sed -n '/^Subcommands:/,/^$/s/^  \([a-z][a-z_-]*\).*/\1/p')"
  elif [[ $prev =~ ^--?[a-z][a-z0-9_-]*$ ]] && choices=$(_meterd_values "$program" "$command" "$prev"); then
    case $choices in
      FILE | PATH | LINK) _filedir; return ;;
      DIR | DIRECTORY) _filedir -d; return ;;
      DEVICE) cur=${cur:-/dev/}; _filedir; return ;;
      [A-Z]*) return ;;
    esac
  elif [[ $command == models && $cur != -* ]]; then
    choices=$(_meterd_models "$program")
  else
    choices=$("$program" "$command" --help 2>/dev/null | sed -n '/^Options:/,/^$/s/^  \(-[^ ]*\).*/\1/p' | tr , ' ')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$cur")
}

complete -F _meterd meterd
