; What the 8086's loader cannot say in Rust. The routines take their arguments' words in AX, DX, BX
; and CX, answer in AX and DX, and keep SI, DI and BP.

%include "layout.inc"

        cpu 8086
        section .text.loader progbits alloc exec

; (AX). They call the BIOS, trusting it with no register, and give AX, or 0 if it reports an error.
; The carry is clear on entry, since the AT's and Compaq's BIOSes give the caller's flags back.
%macro SERVICE 2
        global %1
%1:     push si
        push di
        push bp
        clc
        int %2
        jmp answer
%endmacro
        SERVICE memory_service, 0x12
        SERVICE system_service, 0x15
answer: jnc leave
        xor ax, ax
leave:  cld
        push ss
        pop ds
        pop bp
        pop di
        pop si
        ret

; (segment, sum). Gives the new sum.
        global read_next_sector
read_next_sector:
        push si
        push di
        push bp
        call 0:STUB_READ
        xchg ax, dx
        mov dx, bx
        jmp leave

; The loader panics only over a file that makes no sense.
        global report_damage, trap_native
trap_native:
report_damage:
        jmp 0:STUB_DAMAGED

; (to, words).
        global clear_words
clear_words:
        xchg ax, di
        xchg ax, bx
        xchg ax, cx
        mov es, dx
        xor ax, ax
        rep stosw
        mov di, bx
        ret

; (to, a segment to copy from, words).
        global copy_words
copy_words:
        push si
        push di
        push bp
        xchg ax, di
        mov es, dx
        mov ds, bx
        xor si, si
        rep movsw
        jmp leave

; (entry, info).
        global enter_kernel
enter_kernel:
        cli
        mov ds, cx
        mov ss, cx
        mov sp, bx
        push dx
        push ax
        xchg ax, bx
        retf
