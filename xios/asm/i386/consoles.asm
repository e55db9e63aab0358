; The 386's part of what lets each console seem to be a PC of its own.

%include "common.inc"
%include "../consoles.inc"

        section .data
        align 4
kernel_stack:   dd 0, DATA_SEGMENT

        section .stubs

; ---- The video ROM, which needs more stack than the kernel can spare, and may turn A20 off.

call_video:
        PUSH_ALL
        cli
        mov [kernel_stack], esp
        mov bp, sp
        mov bx, [bp+ARGUMENTS]
        mov eax, [bp+ARGUMENTS+4]
        lss sp, [bp+ARGUMENTS+8]
        push bx
        push INTERRUPTS_ON              ; the frame of an INT
        push cs
        push .back
        push eax
        LOAD_REGISTERS
        retf
.back:  cli
        cld
        push cs
        pop ds
        mov [saved_bx], bx
        pop bx
        lss esp, [kernel_stack]
        mov [bx+Registers.di], di
        mov [bx+Registers.bp], bp
        mov [bx+Registers.dx], dx
        mov [bx+Registers.cx], cx
        mov [bx+Registers.ax], ax
        mov [bx+Registers.es], es
        mov ax, [saved_bx]
        mov [bx+Registers.bx], ax
        push ds
        pop es
        KEEP_A20
        POP_ALL
        retf

        section .text.video_interrupt progbits alloc exec

; cdecl (registers, the ROM's handler, a stack).
        global video_interrupt
video_interrupt:
        jmp DATA_SEGMENT:call_video

        section .text.exchange_far progbits alloc exec

; cdecl (one, other, length). Interrupts must be off.
        global exchange_far
exchange_far:
        push si
        push di
        mov dx, [esp+16]
        les di, [esp+12]
        lds si, [esp+8]
        mov cx, dx
        shr cx, 2
        jz .rest
.dword: mov eax, [es:di]
        movsd
        mov [si-4], eax
        loop .dword
.rest:  and dx, 3
        jz .done
.byte:  mov al, [es:di]
        movsb
        mov [si-1], al
        dec dx
        jnz .byte
.done:  mov ax, ss
        mov ds, ax
        mov es, ax
        pop di
        pop si
        retf
