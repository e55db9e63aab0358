; Calling the BIOS, which may change any register, and may turn A20 off under the kernel's code.

%include "common.inc"

        extern DATA_SEGMENT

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

        global needs_a20
needs_a20:      db 0
a20_probe:      dw 0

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
        stc                             ; for a BIOS that returns without setting a result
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
        cmp byte [needs_a20], 0
        je .done
        call keep_a20
.done:  push ds
        pop es
        popf
        popad
        retf

; Asks the keyboard controller, and then port 92h, until memory no longer wraps.
keep_a20:
        call test_a20
        jne .on
        call wait_for_controller
        mov al, 0xd1
        out 0x64, al
        call wait_for_controller
        mov al, 0xdf
        out 0x60, al
        xor cx, cx
.wait:  call test_a20
        loope .wait
        jne .on
        in al, 0x92
        or al, 2
        and al, 0xfe
        out 0x92, al
        jmp keep_a20
.on:    ret

; Sets ZF if the probe has a twin one megabyte up that follows it when it changes.
test_a20:
        push word 0xffff
        pop es
        mov bx, DATA_SEGMENT
        shl bx, 4
        mov ax, [a20_probe]
        cmp ax, [es:bx+a20_probe+16]
        jne .done
        inc ax
        mov [a20_probe], ax
        cmp ax, [es:bx+a20_probe+16]
.done:  ret

wait_for_controller:
        xor cx, cx
.busy:  in al, 0x64
        test al, 2
        loopnz .busy
        ret
