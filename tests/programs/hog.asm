; Takes all memory, prints how much that was, opens its own file, and then ends as its argument
; says: 0 P_TERMCPM, T P_TERM, R RETF, E a fatal disk error, W waiting for a key, L looping.
%include "check.inc"

        PROGRAM
        xor si, si
take:   mov word [mcb + MCB.length], 0ffffh
        OS MC_MAX, mcb
        test al, al
        jnz taken
        add si, [mcb + MCB.length]
        jmp take
taken:  OS F_OPEN, self
        SAY "took "
        SAY_NUMBER si
        SAY CRLF

        mov al, [BASE_FCB1 + FCB.name]
        cmp al, "T"
        je term
        cmp al, "R"
        je return
        cmp al, "E"
        je fatal
        cmp al, "W"
        je waiting
        cmp al, "L"
        je $
        OS P_TERMCPM, 0
term:   OS P_TERM, 0
return: ENTRY_STACK
        retf
fatal:  OS DRV_SET, "L" - "A"
waiting:
        OS C_READ
        jmp waiting

mcb     times MCB_size db 0
self    FILE "HOG     CMD"
        END_PROGRAM
