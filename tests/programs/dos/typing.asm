; TYPING x: reads by one of the character calls until it gets a full stop, and prints what it got.
;   1, 6, 7, 8: by that call     A: lines     F: from handle 0     C: by call 0Ch
;   P: prints for ever     L: loops for ever
; A second character gives it a handler for INT 23h: I goes on by IRET, R by RETF, and E ends it.

%include "dos.inc"

main:   mov dx, by_iret
        cmp byte [0x83], 'I'
        je .hook
        mov dx, by_retf
        cmp byte [0x83], 'R'
        je .hook
        mov dx, ending
        cmp byte [0x83], 'E'
        jne .ready
.hook:  DOS 0x25, 0x23
.ready: SHOW "ready"
        mov ah, [0x82]
        cmp ah, 'L'
        je $
        cmp ah, 'P'
        je chatter
        cmp ah, 'A'
        je lines
        cmp ah, 'F'
        je pieces
        cmp ah, 'C'
        je flush
        sub ah, '0'
        mov bh, ah
.next:  mov ah, bh
        mov dl, 0xff
        or sp, sp
        int 0x21
        jz .next
        mov ah, 0
        SHOW "got", ax
        cmp al, '.'
        jne .next
        DOS 0x0b
        mov ah, 0
        SHOW "more", ax
        ret

flush:  DOS 0x0b
        test al, al
        jz flush
        DOS 0x0c, 0
        SHOW "flushed"
        DOS 8
        mov ah, 0
        SHOW "got", ax
        ret

lines:  mov dx, buffer
        DOS 0x0a
        SAY 10
        SHOW "line", [buffer+1], [buffer+3]
        cmp byte [buffer+2], '.'
        jne lines
        ret

pieces: xor bx, bx
        mov cx, 40
        mov dx, buffer
        DOS 0x3f
        SHOW "read", ax
        ret

chatter:
        SHOW "on"
        jmp chatter

by_iret:
        SHOW "handler"
        iret
by_retf:
        SHOW "handler"
        clc
        retf
ending: SHOW "handler"
        stc
        retf

buffer: db 4
        times 48 db 0
