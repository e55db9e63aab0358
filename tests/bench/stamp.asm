; Prints the time stamp counter, in hexadecimal.
%include "check.inc"

        PROGRAM
        cpu 586
        rdtsc
        rol eax, 16             ; so that the high words are printed first
        rol edx, 16
        push eax
        push edx
%rep 4
        call print_hex
%endrep
        SAY CRLF
        OS P_TERMCPM, 0
        END_PROGRAM
