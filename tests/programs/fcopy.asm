; FCOPY FROM TO copies a file, record by record. Prints "copied", or the step that failed and AX.
%include "check.inc"

%macro STEP 3
        OS %2, %3
        test ax, ax
        jz %%fine
        SAY %1, " failed "
        jmp failed
%%fine:
%endmacro

        PROGRAM
        mov si, BASE_FCB2
        mov di, target
        mov cx, FCB.extent
        rep movsb
        OS F_ERRMODE, RETURN_ERRORS
        STEP "open", F_OPEN, BASE_FCB1
        STEP "make", F_MAKE, target
next:   OS F_READ, BASE_FCB1
        cmp ax, 1
        je close
        test ax, ax
        jnz unreadable
        STEP "write", F_WRITE, target
        jmp next
close:  STEP "close", F_CLOSE, target
        SAY "copied"
        OS P_TERMCPM, 0

unreadable:
        SAY "read failed "
failed: mov bl, ah
        mov bh, 0
        mov ah, 0
        SAY "AL="
        SAY_NUMBER ax
        SAY " AH="
        SAY_NUMBER bx
        OS P_TERMCPM, 0

target  FILE "           "
        END_PROGRAM
