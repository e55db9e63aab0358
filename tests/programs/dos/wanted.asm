; Which entries each call takes for each set of attributes, in the root and in a subdirectory.
; Run it on an empty FAT disk. wanted.txt is what MS-DOS 3.30 prints.
%include "dos.inc"

; ENTRY first letter, attributes
%macro ENTRY 2
        mov byte [name], %1
        BY_NAME 0x3c, 0, name, %2
        xchg ax, bx
        DOS 0x3e
%endmacro

main:   mov dx, found
        DOS 0x1a
        mov dx, label
        DOS 0x16
        mov dx, label
        DOS 0x10
        ENTRY 'T', 0
        BY_NAME 0x39, 0, folder
        SAY "In the root", 13, 10
        call searches
        BY_NAME 0x3b, 0, folder
        call fill
        SAY "In a subdirectory", 13, 10
        call searches

        mov si, deleting
.each:  lodsb
        mov [extended + 6], al
        cbw
        SHOW "Attributes", ax
        call everything
        STORE_DWORD fcb + 17, "????"
        STORE_DWORD fcb + 21, "????"
        STORE_DWORD fcb + 25, "NEW"
        mov byte [fcb + 1], 'H'
        mov dx, extended
        DOS 0x17
        cbw
        SHOW "rename H*", ax
        call everything
        mov dx, extended
        DOS 0x13
        cbw
        SHOW "delete all", ax
        mov cx, 0x16
        call by_path
        mov cx, 0x08
        call by_path
        mov byte [name], 'R'
        BY_NAME 0x43, 1, name, 0
        mov byte [extended + 6], 0x06
        call everything
        mov dx, extended
        DOS 0x13
        call fill
        cmp si, deleting.end
        jb .each
        EXIT

fill:   ENTRY 'F', 0
        ENTRY 'R', 1
        ENTRY 'H', 2
        ENTRY 'S', 4
        mov byte [name], 'D'
        BY_NAME 0x39, 0, name
        ret

searches:
        mov si, searching
.each:  lodsb
        mov [extended + 6], al
        mov cl, al
        mov ch, 0
        SHOW "Attributes", cx
        call by_fcb
        call by_path
        cmp si, searching.end
        jb .each
        ret

everything:
        mov di, fcb
        mov al, 0
        stosb
        mov al, '?'
        mov cx, 11
        rep stosb
        mov al, 0
        mov cl, 25
        rep stosb
        ret

; Each shows the first letters of what it finds.
by_fcb: PUSH_ALL
        SAY "FCB  "
        call everything
        mov ah, 0x11
.more:  mov dx, extended
        int 0x21
        test al, al
        jnz done
        mov al, [found + 8]
        call say_al
        mov ah, 0x12
        jmp .more

by_path: PUSH_ALL
        SAY "path "
        mov dx, all
        DOS 0x4e
.more:  jc done
        mov al, [found + 30]
        call say_al
        DOS 0x4f
        jmp .more
done:   SAY "|", 13, 10
        POP_ALL
        ret

searching: db 0x00, 0x02, 0x04, 0x08, 0x09, 0x0a, 0x10, 0x16, 0x18, 0x1e, 0x28, 0x3f, 0xff
.end:
deleting: db 0x00, 0x01, 0x02, 0x07, 0x10, 0x16, 0x18, 0x1e, 0x08
.end:
name:   db "?", 0
folder: db "U", 0
all:    db "*.*", 0
label:  db 0xff, 0, 0, 0, 0, 0, 8, 0, "LABEL      "
        times 25 db 0
extended: db 0xff, 0, 0, 0, 0, 0, 0
fcb:    times 37 db 0
found:  times 128 db 0
