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

ALL_BUT_SERIAL  equ 0xe7
PIECE_WORDS     equ 16

; (one, other, length). Interrupts must be off. A serial port cannot wait for so long, and has the same
; vectors in every table, so it alone is served between pieces.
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
        in al, CONTROLLER + 1
        push ax
        or al, ALL_BUT_SERIAL
        out CONTROLLER + 1, al
        shr cx, 1
        jnc .words
        mov al, [es:di]
        xchg al, [si]
        stosb
        inc si
.words: mov dx, cx
.piece: sti
        mov cx, PIECE_WORDS
        cli
        sub dx, cx
        jae .word
        add cx, dx
        jz .done
        xor dx, dx
.word:  mov ax, [es:di]
        movsw
        mov [si-2], ax
        loop .word
        jmp .piece
.done:  pop ax
        out CONTROLLER + 1, al
        push ss
        pop ds
        pop di
        pop si
        ret 2
