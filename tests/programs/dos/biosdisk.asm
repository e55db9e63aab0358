; INT 13h and INT 15h. It reads the boot sector of B:, and changes the first letter of the first
; name in the root directory of that 1.44M FAT disk.
%include "dos.inc"

%macro DISK 3
        mov ax, %1
        mov cx, %2
        mov dx, %3
        mov bx, sector
        int 0x13
%endmacro

main:   mov ah, 0x88
        int 0x15
        SHOW "extended", ax
        DISK 0x0201, 1, 0x0001
        SHOW "boot", ax, [sector+510]
        DISK 0x0201, 2, 0x0101
        mov byte [sector], "N"
        DISK 0x0301, 2, 0x0101
        OUTCOME "write"
        DISK 0x0201, 0x6001, 0x0001
        OUTCOME "beyond"
        DISK 0x0800, 0, 0x0001
        SHOW "shape", cx, dx
        EXIT
sector:
