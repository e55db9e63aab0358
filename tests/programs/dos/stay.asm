; STAY 1 and STAY 2 stay resident by call 31h and by INT 27h, and count INT 60h's.
; STAY ? asks for the count and looks for the program among the blocks. STAY - takes it out.

%include "dos.inc"

handler:
        inc word [cs:count]
        mov ax, [cs:count]
        iret
count:  dw 0
old:    dd 0

main:   DOS 0x35, 0x60
        mov al, [0x82]
        cmp al, '?'
        je ask
        cmp al, '-'
        je remove
        mov [old], bx
        mov [old+2], es
        mov dx, handler
        DOS 0x25, 0x60
        mov es, [0x2c]
        DOS 0x49
        SHOW "staying"
        mov dx, main
        cmp byte [0x82], '2'
        jne .new
        int 0x27
.new:   mov dx, 0x40
        DOS 0x31, 5

ask:    xor ax, ax
        int 0x60
        SHOW "count", ax
        mov cx, es
        DOS 0x52
        mov dx, [es:bx-2]
        xor bx, bx
.next:  mov es, dx
        inc dx
        cmp dx, cx
        jne .other
        mov bl, 0
        cmp [es:1], cx
        jne .other
        inc bl
.other: add dx, [es:3]
        cmp byte [es:0], 'M'
        je .next
        SHOW "in the chain", bx
        ret

remove: lds dx, [es:old]
        DOS 0x25, 0x60
        DOS 0x49
        OUTCOME "removed"
        ret
