; The first sector of the 8086's file. It checks the memory, reads the loader and the pieces, checks
; them, and enters the loader. That reads the pages through the two routines here.

%include "stub.inc"

UNROLLED        equ 8

        times STUB_READ - STUB - ($ - $$) db 0
        jmp short read_far
        times STUB_DAMAGED - STUB - ($ - $$) db 0
        jmp short is_damaged

start:  mov [unit], dl
        mov [next_sector], bx
        mov [own_stack], sp
        CHECK_MEMORY

        mov ax, [manifest]
        mov cl, 4
        shr ax, cl
        add ax, [manifest + 2]
        xor dx, dx
        xor bx, bx
.read:  call read
        mov ax, es
        add ax, SECTOR_BYTES / 16
        dec word [sector_count]
        jnz .read
        xor dx, [checksum]
        xor bx, [checksum + 2]
        or dx, bx
        jnz is_damaged

        mov dl, [unit]
        lds ax, [manifest]
        mov cx, ds
        cli
        mov ss, cx
        mov sp, ax
        sti
        call far [cs:loader]

is_damaged:
        push cs
        pop ds
        mov si, damaged
fail:   PRINT
        REBOOT_AFTER_KEY

; The same as `read`, from the loader's stack. The boot sector keeps its variables on its own.
read_far:
        mov cx, ss
        mov di, sp
        xor si, si
        mov ds, si
        cli
        mov ss, si
        mov sp, [own_stack]
        sti
        push cx
        push di
        mov bp, BOOT_SECTOR
        call read
        pop di
        pop cx
        mov ds, cx
        cli
        mov ss, cx
        mov sp, di
        sti
        retf

; Copies the file's next sector to segment AX, and leaves that in ES. DX and BX are the two halves of
; `quartet_abi::bytecode::Sum`. Summing the copy also finds memory that is not there.
read:   push dx
        push bx
        push ax
        push ds
        pop es
        call [next_sector]
        pop es
        xor di, di
        mov cx, SECTOR_BYTES / 2
        rep movsw
        pop bx
        pop dx
        push es
        pop ds
        xor si, si
        mov cl, SECTOR_BYTES / 2 / UNROLLED
.sum:
%rep UNROLLED
        lodsw
        add dx, ax
        add bx, dx
        rol bx, 1
%endrep
        loop .sum
        mov ds, cx
        ret

unit:           db 0
next_sector:    dw 0
own_stack:      dw 0

        MESSAGES

        times SECTOR_BYTES - ($ - $$) db 0
