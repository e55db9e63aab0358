; The first sector of the 386's file. It checks the processor and the memory, reads the rest of the
; file, checks that, and enters the loader.

%include "stub.inc"

start:  mov [unit], dl
        mov [next_sector], bx

        ; Of the top four flags, an 8086 cannot clear any and a 286 cannot set any.
        pushf
        mov ax, 0x7000
        push ax
        popf
        pushf
        pop ax
        popf
        and ah, 0xf0
        cmp ah, 0x70
        je is_386

        ; The boot sector starts again, and looks for the other kernel.
        mov bx, BOOT_SECTOR
.find:  mov di, bx
        inc bx
        mov si, own_name
        mov cx, NAME_BYTES
        repe cmpsb
        je .found
        cmp bx, STUB
        jb .find
        mov si, damaged
        jmp fail
.found: lea di, [bx - 1]
        mov si, other_name
        mov cl, OTHER_NAME_BYTES
        rep movsb
        jmp BOOT_SECTOR

fail:   PRINT
        REBOOT_AFTER_KEY

        cpu 386
is_386: CHECK_MEMORY

        mov ax, [manifest]
        shr ax, 4
        add ax, [manifest + 2]
        mov es, ax
.read:  call [next_sector]
        xor di, di
        mov cx, SECTOR_BYTES / 4
        rep movsd

        ; The sum of the double words, and the sum of the sums. Summing the copy also
        ; finds memory that is not there.
        xor di, di
        mov eax, [sums]
        mov edx, [sums + 4]
.sum:   add eax, [es:di]
        add edx, eax
        add di, 4
        cmp di, SECTOR_BYTES
        jb .sum
        mov [sums], eax
        mov [sums + 4], edx

        mov cx, es
        add cx, SECTOR_BYTES / 16
        mov es, cx
        dec word [sector_count]
        jnz .read

        mov si, damaged
        xor eax, [checksum]
        xor edx, [checksum + 4]
        or eax, edx
        jnz fail

        movzx edx, byte [unit]
        movzx ebx, word [manifest]
        mov ax, [manifest + 2]
        mov ds, ax
        mov es, ax
        mov ss, ax
        mov esp, ebx
        push edx
        push ebx
        call far [cs:loader]

unit:           db 0
next_sector:    dw 0
sums:           dd 0, 0

own_name:       db "QUARTET SYS is"
NAME_BYTES      equ $ - own_name
other_name:     db "QUART86"
OTHER_NAME_BYTES equ $ - other_name

        MESSAGES

        times SECTOR_BYTES - ($ - $$) db 0
