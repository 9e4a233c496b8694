# Turns one command's --help into a section of the man page.

function escaped(text) {
  gsub(/\\/, "\\e", text)
  gsub(/-/, "\\-", text)
  gsub(/'/, "\\(aq", text)
  gsub(/`/, "\\(ga", text)
  return "\\&" text
}

NR == 1 { print escaped($0) "."; next }
/^Usage:/ { next }
/^(Options|Positionals):$/ { in_table = 1; next }
/^$/ { in_table = 0; print ".PP"; next }
/^  -h,--help/ { next }

# An option takes the first 30 columns, or a line of its own if it is longer.
in_table && /^  [^ ]/ {
  width = substr($0, 30) ~ /^ [^ ]+ [^.]/ ? 29 : length($0)
  option = substr($0, 3, width - 2)
  sub(/ +$/, "", option)
  gsub(/,-/, ", -", option)
  print ".TP\n\\fB" escaped(option) "\\fR"
  if (width == 29) print escaped(substr($0, 31))
  next
}
in_table { sub(/^ +/, ""); print escaped($0); next }
/^  / { sub(/^ +/, ""); print ".RS 4\n" escaped($0) "\n.RE"; next }
{ print escaped($0) }
