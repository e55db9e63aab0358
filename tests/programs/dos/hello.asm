; Greets whoever the command tail names, and ends with the length of the tail as its code.

        org 0x100
        mov dx, greeting
        mov ah, 9
        int 0x21
        mov si, 0x81
.next:  mov dl, [si]
        inc si
        cmp dl, 13
        je .end
        mov ah, 2
        int 0x21
        jmp .next
.end:   mov al, [0x80]
        mov ah, 0x4c
        int 0x21

greeting: db "Hello$"
