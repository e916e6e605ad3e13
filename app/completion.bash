# Bash completion for pipg. The options come from the program's own help.
_pipg() {
  local word=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]} choices
  local published="pipg-constant pipg-varying pipg-restart pipgeq pdhg-constant pdhg-varying admm"
  if ((COMP_CWORD == 1)); then
    choices="solve simulate stream generate compare transcribe check --help --version"
  elif [[ $option == --method ]]; then
    choices="auto pipg"
    [[ ${COMP_WORDS[1]} != solve ]] || choices+=" $published"
  elif [[ $option == --methods ]]; then
    choices=$published
  elif [[ $option == --format ]]; then
    choices="yaml mps qps cbf sdpa"
  elif [[ $option == --precision ]]; then
    choices="single double"
  elif [[ $word == -* ]]; then
    choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null |
      sed -En 's/^ {2,10}(-., *)?(--[a-z-]*).*/\2/p')
  else
    return # Bash then completes a file name.
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _pipg pipg
