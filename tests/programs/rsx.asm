; An RSX in the small model. It prints LETTER before each S_BDOSVER, and its subfunction 7 of P_RSX
; adds one to its parameter. REMOVE is its flag for removal.
%include "calls.inc"
%include "cmd.inc"

        GROUP code, CODE_GROUP
        jmp near start
        db REMOVE
next    dd 0
        db "TELLS", LETTER, "  "
data_segment dw 0
        times 20h - ($ - $$) db 0

start:  cmp cl, P_RSX
        je request
        cmp cl, S_BDOSVER
        jne pass
        push ds
        mov ds, [cs:data_segment]
        mov dx, message
        mov cl, C_WRITESTR
        call far [cs:next]
        pop ds
        mov cl, S_BDOSVER
pass:   jmp far [cs:next]

request:
        mov bx, dx
        cmp byte [bx], 7
        jne pass
        mov ax, [bx + 2]
        inc ax
        retf

        GROUP data, DATA_GROUP
        BASE_PAGE
message db LETTER, "$"
        END_PROGRAM
