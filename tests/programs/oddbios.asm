; A hard disk's boot sector that makes the PC less forgiving, then boots the floppy in A:.
; It always enters that boot sector at 07C0h:0. Define any of these:
;   UNIT=n       pass this in DL
;   KILOBYTES=n  INT 12h reports this much
;   LIKE_A_286   the top four flags cannot be set
;   NO_EXTENDED  there is no extended memory
;   A20_OFF      A20 starts off, and the BIOS has no call to turn it on
;   UNKIND       INT 13h fails each read once, obeys a diskette table of 9 sectors, and refuses to
;                cross 64 KiB; it and INT 10h destroy registers
; The hooks lie in the top kilobyte of memory.

        bits 16
        cpu 386

MEMORY_SIZE     equ 0x413
BOOT_SECTOR     equ 0x7c00
LAST_SECTOR     equ 4           ; in the diskette table
TRAP_FLAG       equ 0x0100

%ifndef UNIT
%define UNIT 0
%endif

%macro HOOK 3                   ; vector, handler, place for the old one
        mov eax, [%1 * 4]
        mov [cs:%3], eax
        mov word [%1 * 4], %2
        mov [%1 * 4 + 2], cs
%endmacro

        xor ax, ax
        mov ds, ax
        mov ss, ax
        mov sp, BOOT_SECTOR
%ifdef KILOBYTES
        mov word [MEMORY_SIZE], KILOBYTES + 1
%endif
        dec word [MEMORY_SIZE]
        imul ax, [MEMORY_SIZE], 1024 / 16
        mov es, ax
        mov si, BOOT_SECTOR
        xor di, di
        mov cx, 512
        cld
        rep movsb
        push es
        push moved
        retf

moved:  push ds
        pop es
        mov ax, 0x0201
        mov bx, BOOT_SECTOR
        mov cx, 1
        xor dx, dx
        int 0x13
        jc moved

        HOOK 0x15, system, old_system
%ifdef UNKIND
        HOOK 0x10, video, old_video
        HOOK 0x13, disk, old_disk
        HOOK 0x1e, short_table, old_other
%endif
%ifdef A20_OFF
        in al, 0x92
        and al, ~3
        out 0x92, al
%endif
%ifdef LIKE_A_286
        HOOK 1, step, old_other
        push TRAP_FLAG
        popf
%endif
        mov dl, UNIT
        jmp BOOT_SECTOR / 16:0

step:   push bp
        mov bp, sp
        and word [bp + 6], 0x0fff
        or word [bp + 6], TRAP_FLAG
        pop bp
        iret

system: cmp ah, 0x88
        jne .a20
%ifdef UNKIND
        ; The loader asks this once the file is read. The kernel's disk driver has its own tests.
        push ds
        push 0
        pop ds
        push dword [cs:old_disk]
        pop dword [0x13 * 4]
        push dword [cs:old_video]
        pop dword [0x10 * 4]
        pop ds
%endif
%ifdef NO_EXTENDED
        xor ax, ax
        retf 2
%endif
.a20:
%ifdef A20_OFF
        cmp ah, 0x24
        jne .other
        mov ah, 0x86
        stc
        retf 2
%endif
.other: jmp far [cs:old_system]

video:  pushf
        call far [cs:old_video]
        mov al, 0
        jmp spoil

disk:   cmp ah, 2
        jne .bios
        not byte [cs:spinning]
        cmp byte [cs:spinning], 0
        jne .fail

        push 0
        pop ds
        lds si, [0x1e * 4]
        push ax
        add al, cl
        dec al
        cmp al, [si + LAST_SECTOR]
        pop ax
        ja .fail

        mov si, es
        shl si, 4
        add si, bx
        movzx di, al
        shl di, 9
        dec di
        add si, di
        jc .fail
.bios:  pushf
        call far [cs:old_disk]
        jmp spoil
.fail:  mov ah, 0x80
        stc
spoil:  mov bx, 0xdead
        mov cx, bx
        mov dx, bx
        mov si, bx
        mov di, bx
        mov bp, bx
        mov es, bx
        retf 2

short_table:    db 0xdf, 2, 0x25, 2, 9, 0x2a, 0xff, 0x50, 0xf6, 0x0f, 8
spinning:       db 0
old_system:     dd 0
old_video:      dd 0
old_disk:       dd 0
old_other:      dd 0

        times 510 - ($ - $$) db 0
        dw 0xaa55
