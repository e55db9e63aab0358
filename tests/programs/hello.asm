; Prints a line, which -DTEXT and -DENDING can choose, and exits.
%include "check.inc"
%ifndef TEXT
  %define TEXT "Hello from a CMD file"
%endif
%ifndef ENDING
  %define ENDING CRLF
%endif

        PROGRAM
        SAY TEXT, ENDING
        OS P_TERMCPM, 0
        END_PROGRAM
