; Prints a line, which -DTEXT can choose, and exits.
%include "check.inc"
%ifndef TEXT
  %define TEXT "Hello from a CMD file"
%endif

        PROGRAM
        SAY TEXT, CRLF
        OS P_TERMCPM, 0
        END_PROGRAM
