; Keeps the processor busy until it is stopped, and makes no call meanwhile.
%include "check.inc"

        PROGRAM
        SAY "Computing", CRLF
forever:
        jmp forever
        END_PROGRAM
