; Sets the mode MODE, draws a diagonal and some text, and at each blank says whether they are still
; there. With HOG it keeps all the memory that it has been given.
%include "dos.inc"

main:
%ifndef HOG
        mov bx, 0x1000
        DOS 0x4a
%endif
        mov ax, MODE
        int 0x10
        SAY "A"
        mov cx, 199
.draw:  call pixel
        mov ah, 0x0c
        int 0x10
        loop .draw
.ask:   mov ax, 0x0200
        mov bh, 0
        mov dx, 0x0a1e
        int 0x10
        SAY "shown?"
.key:   mov ah, 0
        int 0x16
        cmp al, " "
        jne .key
        mov cx, 199
.check: call pixel
        mov si, ax
        mov ah, 0x0d
        int 0x10
        xor ax, si
        test al, al
        loopz .check
        jnz .lost
        mov ah, 2
        xor dx, dx
        int 0x10
        mov ah, 8
        int 0x10
        cmp al, "A"
        jne .lost
        SAY "kept"
        jmp .ask
.lost:  SAY "lost"
        jmp .ask

; For each CX: another place in CX and DX, and a colour in AL.
pixel:  mov dx, cx
        cmp dx, 16
        jae .clear
        add dx, 16
.clear: mov al, cl
        and al, COLOURS - 1
        mov bh, 0
        ret
