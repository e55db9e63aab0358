; Counts its hook's calls during 36 of the BIOS's ticks. The tail says how:
;   U  hooks 1Ch and spins             R  hooks 8, with the timer at 582 Hz
;   B  the same, but sets no mode      K  hooks 1Ch, and waits for a key that the hook types
;   P  counts its own polls of the keyboard instead
%include "dos.inc"

main:   LOAD_SEGMENT es, 0
        mov bl, [0x82]
        and bl, ~0x20
        cmp bl, "R"
        je .mode
        cmp bl, "B"
        je .rate
        cmp bl, "P"
        je .count
        cli
        mov word [es:0x1c*4], hook
        mov [es:0x1c*4+2], cs
        sti
        jmp .count
.mode:  mov al, 0x36
        out 0x43, al
.rate:  cli
        mov word [es:8*4], hook
        mov [es:8*4+2], cs
        sti
        mov al, 0
        out 0x40, al
        mov al, 8
        out 0x40, al

.count: mov cx, 6
        call pass_ticks
        mov word [calls], 0
        cmp bl, "K"
        je .key
        mov cx, 36
        call pass_ticks
        SHOW "calls", [calls]
        EXIT

.key:   mov si, [es:0x46c]
        mov word [last], 36
        mov ah, 0
        int 0x16
        sub si, [es:0x46c]
        neg si
        SHOW "calls", si
        EXIT

pass_ticks:
        add cx, [es:0x46c]
.wait:  cmp bl, "P"
        jne .spin
        inc word [calls]
        mov ah, 1
        int 0x16
.spin:  cmp cx, [es:0x46c]
        jg .wait
        ret

hook:   PUSH_ALL
        inc word [cs:calls]
        mov ax, [cs:calls]
        cmp ax, [cs:last]
        jne .done
        mov ah, 5
        mov cx, 0x3920
        int 0x16
.done:  mov al, 0x20
        out 0x20, al
        POP_ALL
        iret

calls   dw 0
last    dw -1
