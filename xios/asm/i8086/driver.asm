; Calling a DOS device driver.

%include "common.inc"

        extern may_be_in_page, is_386, save_wide, is_in_bios, leave_bios

; (entry point, packet).
        THROUGH_STUB driver_entry, call_driver
        mov byte [may_be_in_page], 0
        BEGIN_FOREIGN
        mov byte [is_in_bios], 1
        mov es, cx
        mov ds, dx                      ; the driver's own segment
        push cs
        call .enter
        cli
        push cs
        pop ds
        jmp leave_bios
.enter: push dx
        push ax
        retf

%include "../driver.inc"
