; Idles in calls of DOS alone, with interrupts off between them so that no tick can find it running,
; until its handler of INT 1Ch has been called. First by giving up the processor, then by asking for
; a key.

%include "dos.inc"

main:   mov dx, tick
        DOS 0x25, 0x1c
        mov si, give_up
        call idle
        mov si, ask
        call idle
        ret

idle:   cli
        mov word [ticks], 0
.again: call as_if_on
        cmp word [ticks], 3
        jb .again
        sti
        HOLDS "ticks came", ae
        ret

; Calls SI with a frame in which interrupts are on, as an INT would leave it.
as_if_on:
        PUSH_WORD 0x0202
        push cs
        PUSH_WORD .back
        jmp si
.back:  cli
        ret

give_up:
        mov ax, 0x1680
        mov bx, 0x2f * 4
        jmp enter_dos
ask:    mov ah, 0x0b
        mov bx, 0x21 * 4
enter_dos:
        LOAD_SEGMENT es, 0
        jmp far [es:bx]

tick:   inc word [cs:ticks]
        iret

ticks:  dw 0
