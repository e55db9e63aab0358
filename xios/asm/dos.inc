; The ways into the DOS layer. The kernel gets every register, and the number of the vector.

        extern mode, stack_top, old_stack, leave_kernel, a20_twin, restore_a20

ACCESS_DENIED   equ 5
LAST_CALL_5     equ 0x24
FIRST_VECTOR    equ 0x20
ENTRY_BYTES     equ 4

        section .data
caller: dw 0

        section .stubs progbits alloc exec

; Four bytes for each vector from 20h to 2Fh. The call tells which it was, and borrows a word.
; For a call trace, `divert_dos_calls` makes the entry of 21h jump to one more, as if of 30h.
        global stub_dos_vectors
stub_dos_vectors:
%rep 17
        cli
        call enter
%endrep

; An interrupt handler has called while its process was in the kernel: InDOS would have told it.
refuse: pop ax
        push bp
        mov bp, sp
        or byte [bp+CALLER_FLAGS], CARRY
        pop bp
        mov ax, ACCESS_DENIED
        iret

enter:  cmp byte [cs:mode], IN_PROGRAM
        jne refuse
        mov byte [cs:mode], IN_KERNEL
        pop word [cs:caller]
        SAVE_ON stack_top
        mov SECOND, FIRST_VECTOR * ENTRY_BYTES
        add dx, [caller]
        sub dx, stub_dos_vectors + ENTRY_BYTES
        shr dx, 1
        shr dx, 1
        sti
        CALL_WITH_REGISTERS enter_dos
        jmp leave_kernel

%define ENTRY(number) (stub_dos_vectors + (number - FIRST_VECTOR) * ENTRY_BYTES)

; The kernel leaves through these two to run a program's handler, and gets its answer under a
; number that DOS does not use. They are `Entry` in the DOS layer's dispatch.rs.
        global stub_dos_break, stub_dos_critical
stub_dos_break:
        clc
        int 0x23
        INTERRUPT ENTRY(0x2b)
stub_dos_critical:
        int 0x24
        INTERRUPT ENTRY(0x2c)

; CALL 5 has pushed a near and a far return address, which become the frame of an interrupt.
        global stub_dos_call_5
stub_dos_call_5:
        push bp
        mov bp, sp
        mov ax, [bp+6]
        mov [bp+2], ax
        pushf
        pop word [bp+6]
        pop bp
        mov ax, cx
        mov ah, al
        cmp cl, LAST_CALL_5
        jbe ENTRY(0x21)
        mov al, 0
        iret
