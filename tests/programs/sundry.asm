; Calls that need little testing. It leaves its shell a job and a default password.
%include "check.inc"

        PROGRAM
        OS L_SET, 1
        OS L_GET
        CHECK_BYTE "default printer", al, 1
        OS A_SET, 1
        OS A_GET
        CHECK_BYTE "default auxiliary device", al, 1

        OS M_ALLOC_ALIAS, mpb
        CHECK "129 allocates", ax, 0
        CHECK "all that was wanted", [mpb + 2], 20h
        OS M_FREE, mpb
        CHECK "and it is the caller's", ax, 0

        OS S_PORT, port
        CHECK "COM1 exists", ax, 0
        CHECK "it shows console 0", [port], 0
        CHECK "at 115200 baud", [port + 2], 1
        mov byte [port], 4
        OS S_PORT, port
        CHECK "there is no COM5", cx, 43

        OS S_DISK, disk
        CHECK "describe the first floppy drive", ax, 0
        CHECK_BYTES "as a 1.44M drive", disk + 3, 1, 80, 0, 2, 18
        mov byte [disk], 2
        STORE_DWORD disk + 12, 1
        mov word [disk + 16], sector
        mov [disk + 18], ds
        OS S_DISK, disk
        CHECK "read its boot sector", ax, 0
        CHECK "which ends with the signature", [sector + 510], 0aa55h

        OS P_FIND, find
        CHECK "a command is found", ax, 0
        CHECK_BYTES "with its type", find + 6, "SUNDRY  CMD"
        CHECK_BYTES "in user 0, as a 16-bit one, with its tail", find + 25, 0, 0, 2
        STORE_DWORD find + 2, "CPM"
        OS P_FIND, find
        CHECK "but not with another type", ax, 0ffffh
        OS P_UNDER, 2
        CHECK "it was under Concurrent", ax, 1
        OS S_BDOSVER
        CHECK "and is under Plus", ax, 1031h
        OS P_UNDER, 1

        OS F_PASSWD_PARENT, secret

        mov [job + 2], ds
        OS P_SUBMIT, job
        CHECK "submit", ax, 0
        DONE

mpb     dw 0, 10h, 20h, 0, 0
port    db 0, 0ffh, 0, 0, 0, 0
disk    times 24 db 0
sector  times 512 db 0
find    dw .line
        db "   "
        times 23 db 0ffh
.line:  db "sundry x", 0
secret  db "SECRET  "
job     dw .text, 0, .end - .text
.text:  db "act l", 10, 13, "a", 13, 13, 13, 13
.end:
        END_PROGRAM
