; Calls that could harm a file, with odd arguments: whether each works, and what it leaves.
; Run it on an empty FAT disk. harm.txt is what MS-DOS 3.30 prints.
%include "dos.inc"

; TEXT register, "text"
%macro TEXT 2+
        jmp %%after
%%text: db %2, 0
%%after:
        mov %1, %%text
%endmacro

; PATH "label", function, "path" [, CX [, "second path"]]
%macro PATH 3-5 0, ""
        SAY %1
        TEXT di, %5
        TEXT dx, %3
        mov cx, %4
        DOS %2, 0
        call after_path
%endmacro

; NAMED "label", function, "name    typ" [, "newname typ"]
%macro NAMED 3-4 "           "
        SAY %1
        TEXT si, %3, 0, 0, 0, 0, 0, %4
        call fill_fcb
        DOS %2
        call after_fcb
%endmacro

; WRITE_AT "label", open mode, high, low, count
%macro WRITE_AT 5
        SAY %1
        mov dx, first
        DOS 0x3d, %2
        xchg ax, bx
        mov cx, %3
        mov dx, %4
        DOS 0x42, 0
        mov cx, %5
        DOS 0x40
        mov ax, 0
        call after_path
%endmacro

main:   mov dx, found
        DOS 0x1a
        call renew
        PATH "delete *", 0x41, "*.*"
        PATH "delete ?", 0x41, "A.TX?"
        PATH "delete no type", 0x41, "A"
        PATH "delete a dot", 0x41, "A."
        PATH "delete long", 0x41, "A.TXTS"
        PATH "delete long stem", 0x41, "LONGNAMES.TXT"
        PATH "delete two types", 0x41, "A.TXT.BAK"
        PATH "delete blank after", 0x41, "A.TXT "
        PATH "delete blank in", 0x41, "A .TXT"
        PATH "delete blank before", 0x41, " A.TXT"
        PATH "delete comma", 0x41, "A.TXT,B"
        PATH "delete slash after", 0x41, "A.TXT\"
        PATH "delete a directory", 0x41, "D"
        PATH "delete read-only", 0x41, "R.TXT"
        PATH "delete hidden", 0x41, "H.TXT"
        PATH "delete nothing", 0x41, ""
        PATH "create over", 0x3c, "A.TXT"
        PATH "create long", 0x3c, "LONGNAMES.TXTS"
        PATH "create ?", 0x3c, "A.TX?"
        PATH "create over read-only", 0x3c, "R.TXT"
        PATH "create over hidden", 0x3c, "H.TXT"
        PATH "create hidden over", 0x3c, "H.TXT", 2
        PATH "create over a directory", 0x3c, "D"
        PATH "create a directory", 0x3c, "A.TXT", 0x10
        PATH "create new", 0x5b, "A.TXT"
        PATH "rename over", 0x56, "A.TXT", 0, "B.TXT"
        PATH "rename over hidden", 0x56, "A.TXT", 0, "H.TXT"
        PATH "rename to itself", 0x56, "A.TXT", 0, "A.TXT"
        PATH "rename to ?", 0x56, "A.TXT", 0, "?.NEW"
        PATH "rename from ?", 0x56, "?.TXT", 0, "C.TXT"
        PATH "rename read-only", 0x56, "R.TXT", 0, "C.TXT"
        PATH "rename to a directory", 0x56, "A.TXT", 0, "D"
        PATH "rename to a device", 0x56, "A.TXT", 0, "NUL"
        PATH "remove a file", 0x3a, "A.TXT"
        PATH "remove ?", 0x3a, "?"
        PATH "make over", 0x39, "A.TXT"
        PATH "make a device", 0x39, "CON"
        WRITE_AT "cut", 2, 0, 3, 0
        WRITE_AT "cut when reading", 0, 0, 3, 0
        WRITE_AT "lengthen", 1, 0, 0x300, 0
        WRITE_AT "write in the middle", 1, 0, 2, 2
        NAMED "FCB delete blank", 0x13, "           "
        NAMED "FCB delete no type", 0x13, "A          "
        NAMED "FCB delete star", 0x13, "*       TXT"
        NAMED "FCB delete lower", 0x13, "a       txt"
        NAMED "FCB delete ?", 0x13, "?       ???"
        NAMED "FCB delete read-only", 0x13, "R       TXT"
        NAMED "FCB make over", 0x16, "A       TXT"
        NAMED "FCB make over hidden", 0x16, "H       TXT"
        NAMED "FCB make over read-only", 0x16, "R       TXT"
        NAMED "FCB open a directory", 0x0f, "D          "
        NAMED "FCB rename over", 0x17, "A       TXT", "B       TXT"
        NAMED "FCB rename over hidden", 0x17, "A       TXT", "H       TXT"
        NAMED "FCB rename all to one", 0x17, "?       TXT", "C       TXT"
        NAMED "FCB rename types", 0x17, "?       TXT", "?       NEW"
        NAMED "FCB rename to blank", 0x17, "A       TXT", "           "
        PATH "create a label", 0x5b, "\VOLUME", 8
        PATH "create another", 0x3c, "\OTHER", 8
        mov dx, label                   ; fsck.fat would want it in the boot sector too.
        DOS 0x13
        EXIT

fill_fcb:
        mov di, fcb
        mov cx, 37
        mov al, 0
        rep stosb
        mov di, fcb + 1
        mov cx, 27
        rep movsb
        mov dx, fcb
        ret

after_fcb:
        add al, 1                       ; FFh sets the carry.
after_path:
        jnc .works
        SAY " fails"
.works: SAY ":"
        mov bx, 5
        DOS 0x3e
        BY_NAME 0x4e, 0, all, 0x1e
.show:  jc .shown
        SAY " "
        mov si, found + 30
.next:  lodsb
        test al, al
        jz .size
        call say_al
        jmp .next
.size:  push word [found + 26]
        call say_word
        DOS 0x4f
        jmp .show
.shown: SAY 13, 10

; Makes the directory what it was.
renew:  BY_NAME 0x4e, 0, all, 0x16
.erase: jc .make
        BY_NAME 0x43, 1, found + 30
        BY_NAME 0x41, 0, found + 30
        BY_NAME 0x3a, 0, found + 30
        DOS 0x4f
        jmp .erase
.make:  mov si, files
.file:  lodsb
        mov cl, al
        mov ch, 0
        mov dx, si
        DOS 0x3c
        xchg ax, bx
        mov cx, 7
        DOS 0x40
        DOS 0x3e
.skip:  lodsb
        test al, al
        jnz .skip
        cmp si, folder
        jb .file
        BY_NAME 0x39, 0, folder
        ret

files:  db 0
first:  db "A.TXT", 0, 0, "B.TXT", 0, 1, "R.TXT", 0, 2, "H.TXT", 0, 0, "LONGNAME.TXT", 0
folder: db "D", 0
label:  db 0xff, 0, 0, 0, 0, 0, 8, 0, "???????????"
        times 25 db 0
all:    db "*.*", 0
fcb:    times 37 db 0
found:  times 128 db 0
