; Calling the BIOS, which may change any register, and may turn A20 off under the kernel's code.

%include "common.inc"

        extern DATA_SEGMENT

BIOS_DATA       equ 0x40

        struc Registers
.ax:    resw 1
.bx:    resw 1
.cx:    resw 1
.dx:    resw 1
.si:    resw 1
.di:    resw 1
.es:    resw 1
.flags: resw 1
        endstruc

        section .text.bios_interrupt progbits alloc exec

; cdecl (vector, registers).
        global bios_interrupt
bios_interrupt:
        jmp DATA_SEGMENT:call_bios

        section .stubs progbits alloc exec write

        global a20_probe, a20_twin
        align 4
a20_probe:      dd A20_MARK
a20_twin:       dd 0

call_bios:
        pushad
        pushf
        mov bp, sp
        xor ax, ax
        mov es, ax
        movzx bx, byte [bp+38]
        shl bx, 2
        push dword [es:bx]
        mov bx, [bp+42]
        push bx
        mov ax, [bx+Registers.ax]
        mov cx, [bx+Registers.cx]
        mov dx, [bx+Registers.dx]
        mov si, [bx+Registers.si]
        mov di, [bx+Registers.di]
        mov es, [bx+Registers.es]
        mov bx, [bx+Registers.bx]
        ; Some BIOSes store the status of a disk call that they lack through DS, as if it were
        ; their own. Only the calls after 41h take an argument there.
        cmp ah, 0x41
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
        mov bp, [esp+2]
        pop word [bp+Registers.flags]
        mov [bp+Registers.ax], ax
        mov [bp+Registers.bx], bx
        mov [bp+Registers.cx], cx
        mov [bp+Registers.dx], dx
        mov [bp+Registers.si], si
        mov [bp+Registers.di], di
        mov [bp+Registers.es], es
        add sp, 6
        mov ax, cs
        mov ds, ax
        mov es, ax
        KEEP_A20
        popf
        popad
        retf

; Asks the keyboard controller, and then port 92h, until memory no longer wraps at FS:BX.
        global restore_a20
restore_a20:
        push ax
        push cx
.again: call test_a20
        jne .on
        mov al, 0xd1                    ; write the output port
        call command_controller
        mov al, 0xdf
        out 0x60, al
        call wait_for_controller
        mov al, 0xff                    ; USB keyboard emulation waits for this
        call command_controller
        xor cx, cx
.wait:  in al, 0x64                     ; takes a microsecond on any processor
        call test_a20
        loope .wait
        jne .on
        in al, 0x92
        or al, 2
        and al, 0xfe
        out 0x92, al
        jmp .again
.on:    pop cx
        pop ax
        ret

; Sets ZF if the twin follows the probe when that changes: the HMA might hold the mark by chance.
test_a20:
        not byte [a20_probe]
        cmp dword [fs:bx], A20_MARK ^ 0xff
        not byte [a20_probe]
        ret

command_controller:
        call wait_for_controller
        out 0x64, al
wait_for_controller:
        push ax
        xor cx, cx
.busy:  in al, 0x64
        test al, 2
        loopnz .busy
        pop ax
        ret
