; Calling the BIOS, which may change any register, and may turn A20 off under the kernel's code.

%include "common.inc"
%include "../bios.inc"

        extern bios_int15, may_be_in_page, system_table, is_386, save_wide
        extern is_in_bios, leave_bios, end_foreign, swap_stack_top

; (vector, registers).
        THROUGH_STUB bios_interrupt, call_bios
        mov byte [may_be_in_page], 0
        BEGIN_FOREIGN
        xchg ax, bx
        shl bx, 1
        shl bx, 1
        mov es, [system_table]
        cli
        mov byte [is_in_bios], 1
        push word [es:bx+2]
        push word [es:bx]
        mov bp, sp
        push dx
        mov bx, dx
        LOAD_REGISTERS
        ; Some BIOSes store the status of a disk call that they lack through DS, as if it were
        ; their own. Only the calls after 41h take an argument there.
        cmp ah, HAS_EXTENSIONS
        ja .call
        mov ds, [bios_data]
.call:  stc                             ; for a BIOS that returns without setting a result
        pushf
        call far [bp]
        cli
        pop bp
        pushf
        STORE_REGISTERS
        add sp, 4
        push cs
        pop ds
        jmp leave_bios

; The same for the holder of the kernel lock, whose own stack is too small for the BIOS. A preempted
; disk job may be in there too.
        section .text.bios_interrupt_aside progbits alloc exec
        global bios_interrupt_aside
bios_interrupt_aside:
        mov bx, sp
        mov sp, swap_stack_top
        push bx
        mov cl, [is_in_bios]
        push cx
        call bios_interrupt
        pop cx
        mov [is_in_bios], cl
        pop bx
        mov sp, bx
        ret

; (descriptors, words). It goes to the ROM, whatever programs have done to vector 15h.
        THROUGH_STUB bios_block_move, block_move
        BEGIN_FOREIGN
        xchg ax, si
        mov cx, dx
        push ds
        pop es
        mov ah, BLOCK_MOVE
        clc                             ; a BIOS may give the flags back, and answer in AH alone
        cli
        pushf
        call far [bios_int15]
        cli
        sbb al, al
        cmp ax, 1
        mov al, 0
        adc al, al
        push cs
        pop ds
        END_FOREIGN

        section .data
bios_data:      dw BIOS_DATA
