; The 8086's part of what lets each console seem to be a PC of its own.

%include "common.inc"
%include "../consoles.inc"

        extern is_386, save_wide, end_foreign

        section .data
kernel_sp:      dw 0

; (registers, the ROM's handler, a stack). The ROM needs more stack than the kernel can spare.
        THROUGH_STUB video_interrupt, call_video, 2
        push bp
        mov bp, sp
        mov es, [bp+2+STUB_ARGUMENTS]
        pop bp
        BEGIN_FOREIGN
        cli
        mov [kernel_sp], sp
        mov si, es
        mov ss, si
        mov sp, cx
        push ax
        mov cx, INTERRUPTS_ON           ; the frame of an INT
        push cx
        push cs
        mov cx, .back
        push cx
        push bx
        push dx
        xchg ax, bx
        LOAD_REGISTERS
        retf
.back:  cli
        mov si, cs
        mov ds, si
        pop si
        mov [si+Registers.di], di
        mov [si+Registers.bp], bp
        mov [si+Registers.bx], bx
        mov [si+Registers.dx], dx
        mov [si+Registers.cx], cx
        mov [si+Registers.ax], ax
        mov [si+Registers.es], es
        mov ax, cs
        mov ss, ax
        mov sp, [kernel_sp]
        END_FOREIGN

        section .text.exchange_far progbits alloc exec

; (one, other, length). Interrupts must be off.
        global exchange_far
exchange_far:
        push si
        push di
        xchg ax, si
        mov di, bx
        mov es, cx
        mov bx, sp
        mov cx, [bx+6]
        mov ds, dx
        shr cx, 1
        jnc .words
        mov al, [es:di]
        xchg al, [si]
        stosb
        inc si
.words: jcxz .done
.word:  mov ax, [es:di]
        movsw
        mov [si-2], ax
        loop .word
.done:  push ss
        pop ds
        pop di
        pop si
        ret 2
