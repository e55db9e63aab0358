; The fields of SYSDAT, S_MEMORY, the binary time calls and the country calls.
%include "tasks.inc"

%macro REFUSED 3
        STORE_DWORD block, %3
        OS %2, block
        CHECK %1, ax, ERROR
%endmacro

        PROGRAM_WITH_TASKS
        SYSTEM_DATA
        CHECK_BYTE "NVCNS", [es:47h], 4
        CHECK_BYTE "NFLAGS", [es:4ah], 32
        CHECK_BYTE "TICKS/SEC", [es:51h], 60
        CHECK "VERNUM", [es:7ah], 1460h
        CHECK "CCPMVERNUM", [es:7ch], 1460h
        CHECK_BYTE "NCONDEV", [es:83h], 4
        mov al, [es:83h]
        add al, [es:84h]
        CHECK_BYTE "NCIODEV", [es:85h], al
        CHECK_BYTE "LOCK_MAX", [es:8ah], 32
        CHECK_BYTE "OPEN_MAX", [es:8bh], 16
        CHECK_BYTE "XPCNS", [es:9fh], 1
        mov bx, [es:78h]
        mov es, [es:40h]
        CHECK_DWORD "VERSION", es:bx, "Quar"
        mov cl, S_OSVER
        SYSTEM_DATA
        call far [es:0]
        CHECK "a call through SUP ENTRY", ax, 1460h
        OS S_SERIAL, block
        CHECK_BYTE "a serial number of digits", [block + 5], ae, '0'
        CHECK_BYTE "six of them", [block + 6], 0
        OS 250
        FAILS "no such call", 2

        OS S_MEMORY, 100
        CHECK "S_MEMORY gives SYSDAT", es, [system_data]
        mov si, ax
        OS S_MEMORY, 100
        sub si, ax
        jns .apart
        neg si
.apart: CHECK "two buffers are apart", si, ae, 100
        OS S_MEMORY, 0f000h
        FAILS "too much", 3

; 28 February 2024 was a Wednesday, and day 16860.
        STORE_DWORD block, 2024 | 2 << 16 | 28 << 24
        OS T_SETDATE, block
        SUCCEEDS "T_SETDATE"
        STORE_DWORD block, 23 | 59 << 8 | 58 << 16 | 50 << 24
        OS T_SETTIME, block
        SUCCEEDS "T_SETTIME"
        OS T_SECONDS, block
        CHECK_BYTES "T_SECONDS", block, 16860 % 256, 16860 / 256, 23h, 59h
        SYSTEM_DATA
        CHECK "TOD_DAY", [es:7eh], 16860
        OS P_DELAY, 100
        OS T_GETDATE, block
        CHECK_BYTES "midnight brings the leap day", block, 2024 % 256, 2024 / 256, 2, 29, 4
        OS T_GETTIME, block
        CHECK "T_GETTIME", [block], 0
        STORE_DWORD block, 1000 | 12h << 16 | 34h << 24
        OS T_SET, block
        REFUSED "29 February 2023", T_SETDATE, 2023 | 2 << 16 | 29 << 24
        REFUSED "1979", T_SETDATE, 1979 | 1 << 16 | 1 << 24
        REFUSED "2100", T_SETDATE, 2100 | 1 << 16 | 1 << 24
        REFUSED "month 0", T_SETDATE, 2000 | 1 << 24
        REFUSED "hour 24", T_SETTIME, 24
        REFUSED "minute 60", T_SETTIME, 60 << 8
        REFUSED "second 255", T_SETTIME, 255 << 16
        REFUSED "hundredth 100", T_SETTIME, 100 << 24
        mov byte [block + 4], 0aah
        OS T_GET, block
        CHECK_BYTES "T_GET gives four bytes, unchanged", block, 1000 % 256, 1000 / 256, 12h, 34h, 0aah

        mov [request + 4], ds
        OS S_GETCOUNTRY, request
        CHECK "the first country", ax, 1
        CHECK_BYTES "its conventions", block, 0, 0, "$", 0, 0, 0, 0, ",", 0, ".", 0
        OS S_SETCOUNTRY, 49
        SUCCEEDS "S_SETCOUNTRY"
        OS S_SETCOUNTRY, 999
        CHECK "an unknown country", ax, ERROR
        OS S_GETCOUNTRY, request
        CHECK "the current country", ax, 49
        CHECK_BYTES "its conventions", block, 1, 0, "DM", 0, 0, 0, ".", 0, ",", 0
        mov word [request], 44
        OS S_GETCOUNTRY, request
        CHECK "another country", ax, 44
        mov word [request], 999
        OS S_GETCOUNTRY, request
        CHECK "an unknown country", ax, ERROR
        DONE

request dw 0, block, 0
block   times 32 db 0
        END_WITH_TASKS
