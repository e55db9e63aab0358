; Calling a DOS device driver.

%include "common.inc"

        extern DATA_SEGMENT, may_be_in_page, a20_twin, restore_a20

        section .text.driver_entry progbits alloc exec

; cdecl (entry point, packet). A driver may change any register, and turn A20 off.
        global driver_entry
driver_entry:
        mov byte [may_be_in_page], 0
        jmp DATA_SEGMENT:call_driver

        section .stubs progbits alloc exec

call_driver:
        PUSH_ALL
        mov bp, sp
        mov bx, [bp+ARGUMENTS+4]
        mov ds, [bp+ARGUMENTS+2]        ; the driver's own segment
        call far [bp+ARGUMENTS]
        cli
        movzx esp, sp
        mov ax, cs
        mov ds, ax
        mov es, ax
        KEEP_A20
        POP_ALL
        retf

%include "../driver.inc"
