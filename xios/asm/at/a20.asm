; Turning A20 on again, after a program or the BIOS has turned it off under the kernel's code.

%include "../pc.inc"

        cpu 8086

KEYBOARD_DATA   equ 0x60
KEYBOARD_COMMAND equ 0x64
KEYBOARD_BUSY   equ 0x02
WRITE_OUTPUT_PORT equ 0xd1
OUTPUT_WITH_A20 equ 0xdf
NO_OPERATION    equ 0xff                ; USB keyboard emulation waits for this
SYSTEM_CONTROL  equ 0x92
FAST_RESET      equ 0x01
FAST_A20        equ 0x02

        section .data

        global a20_probe, a20_twin
        align 4
a20_probe:      dd A20_MARK
a20_twin:       dd 0

        section .stubs progbits alloc exec

; Asks the keyboard controller, and then port 92h, until memory no longer wraps. Needs DS and
; interrupts off, and changes BX.
        global restore_a20
restore_a20:
        push ax
        push cx
        push es
        les bx, [a20_twin]
.again: call test_a20
        jne .on
        mov al, WRITE_OUTPUT_PORT
        call command_controller
        mov al, OUTPUT_WITH_A20
        out KEYBOARD_DATA, al
        call wait_for_controller
        mov al, NO_OPERATION
        call command_controller
        xor cx, cx
.wait:  in al, KEYBOARD_COMMAND         ; takes a microsecond on any processor
        call test_a20
        loope .wait
        jne .on
        in al, SYSTEM_CONTROL
        or al, FAST_A20
        and al, ~FAST_RESET
        out SYSTEM_CONTROL, al
        jmp .again
.on:    pop es
        pop cx
        pop ax
        ret

; Sets ZF if the twin follows the probe when that changes: the HMA might hold the mark by chance.
test_a20:
        not byte [a20_probe]
        cmp word [es:bx], (A20_MARK ^ 0xff) & 0xffff
        jne .done
        cmp word [es:bx+2], A20_MARK >> 16
.done:  not byte [a20_probe]
        ret

command_controller:
        call wait_for_controller
        out KEYBOARD_COMMAND, al
wait_for_controller:
        push ax
        xor cx, cx
.busy:  in al, KEYBOARD_COMMAND
        test al, KEYBOARD_BUSY
        loopnz .busy
        pop ax
        ret
