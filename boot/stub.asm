; The first sector of QUARTET.SYS. It checks the processor and the memory, reads the rest of the
; file, checks that, and enters the loader. layout.inc says how the boot sector calls it.

%include "layout.inc"

        cpu 8086
        org STUB

        jmp short start

; The linker fills in this header: see StubHeader in linker/src/system.rs.
balance:        dw 0            ; makes the sector's words come to STUB_CHECKSUM
sector_count:   dw 0            ; after this one
kilobytes:      dw 0            ; of memory needed
loader:         dw 0, 0         ; far pointer to loader_main
manifest:       dw 0, 0         ; where the rest goes, in the loader's data segment above its stack
checksum:       dd 0, 0         ; of the rest: the sum of its double words, and the sum of the sums

start:  mov [unit], dl
        mov [next_sector], bx

        ; Of the top four flags, an 8086 cannot clear any and a 286 cannot set any.
        mov si, old_processor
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
fail:   PRINT
        REBOOT_AFTER_KEY

        cpu 386
is_386: push bp
        int 0x12
        pop bp
        mov si, little_memory
        cmp ax, [kilobytes]
        jb fail

        mov ax, [manifest]
        shr ax, 4
        add ax, [manifest + 2]
        mov es, ax
.read:  call [next_sector]
        xor di, di
        mov cx, SECTOR_BYTES / 4
        rep movsd

        ; Summing the copy also finds memory that is not there.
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

old_processor:  db "Quartet needs a 386 or later processor", 0
little_memory:  db "Too little memory: Quartet needs 512K", 0
damaged:        db "QUARTET.SYS is damaged", 0

        times SECTOR_BYTES - ($ - $$) db 0
