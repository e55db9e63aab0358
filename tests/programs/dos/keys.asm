; Shows the codes that INT 16h gives, up to Escape, through a hook of INT 9 that passes all on.
%include "dos.inc"

main:   DOS 0x35, 9
        mov [old], bx
        mov [old+2], es
        mov dx, hook
        DOS 0x25, 9
        SAY "keys?"
.next:  mov ah, 0
        int 0x16
        SHOW "", ax
        cmp al, 27
        jne .next
        EXIT

hook:   jmp far [cs:old]
old     dd 0
