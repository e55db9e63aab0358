; Calling the BIOS, which may change any register, and may turn A20 off under the kernel's code.

%include "common.inc"
%include "../bios.inc"

        extern DATA_SEGMENT, bios_int15, may_be_in_page, system_table, a20_twin, restore_a20

        section .text.bios_interrupt progbits alloc exec

; cdecl (vector, registers).
        global bios_interrupt
bios_interrupt:
        mov byte [may_be_in_page], 0
        jmp DATA_SEGMENT:call_bios

; fastcall (descriptors, words). It goes to the ROM, whatever programs have done to vector 15h.
        global bios_block_move
bios_block_move:
        jmp DATA_SEGMENT:block_move

        section .stubs progbits alloc exec

call_bios:
        PUSH_ALL
        mov bp, sp
        movzx bx, byte [bp+ARGUMENTS]
        shl bx, 2
        mov es, [system_table]
        push dword [es:bx]              ; the handler, at [bp-4]
        mov bx, [bp+ARGUMENTS+4]
        push bx
        LOAD_REGISTERS
        ; Some BIOSes store the status of a disk call that they lack through DS, as if it were
        ; their own. Only the calls after 41h take an argument there.
        cmp ah, HAS_EXTENSIONS
        ja .call
        push BIOS_DATA
        pop ds
.call:  stc                             ; for a BIOS that returns without setting a result
        cli
        pushf
        call far [bp-4]
        cli
        movzx esp, sp
        pushf
        mov bp, [esp+2]                 ; the registers' address, pushed before the call
        STORE_REGISTERS
        add sp, 6
        mov ax, cs
        mov ds, ax
        mov es, ax
        KEEP_A20
        POP_ALL
        retf

block_move:
        PUSH_ALL
        mov si, cx
        mov cx, dx
        mov ah, BLOCK_MOVE
        clc                             ; a BIOS may give the flags back, and answer in AH alone
        cli
        pushf
        call far [bios_int15]
        cli
        movzx esp, sp
        sbb al, al
        test ax, ax
        setz [esp+28]                   ; AL, as POPAD will give it
        mov ax, cs
        mov ds, ax
        mov es, ax
        KEEP_A20
        POP_ALL
        retf
