; Prints the time stamp counter, in hexadecimal.
%include "check.inc"

        PROGRAM
        cpu 586
        rdtsc
        push eax
        push edx
        call print_hex
        call print_hex
        SAY CRLF
        OS P_TERMCPM, 0
        END_PROGRAM
