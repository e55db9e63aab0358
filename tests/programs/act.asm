; Small parts for the shell's tests. The first letter of the tail chooses one.
%include "check.inc"

%macro PART 2
        cmp al, %1
        je %2
%endmacro

        PROGRAM
%ifdef FOREVER
        jmp $
%endif
        mov al, [BASE_FCB1 + FCB.name]
        PART 'T', tail
        PART 'F', fail
        PART 'C', copy
        PART 'L', lines
        PART 'P', poll
        PART 'V', version
        PART 'M', memory
        PART 'R', stay
        PART 'E', disk_error
        PART 'W', password
        PART 'O', open
        PART 'D', detach
        PART 'S', spin
        PART 'N', chain
        PART 'A', attach
exit:   OS P_TERMCPM, 0

tail:   SAY "["
        mov si, BASE_TAIL + 3
        call print_text
        SAY "]", CRLF
        jmp exit

fail:   OS P_CODE, 0ff01h
        jmp exit

; Copies input to output up to Ctrl-Z, looking for a key on the way as PIP does.
copy:   OS C_STAT
        test al, al
        jnz fail
        OS C_RAWIO, RAW_READ
        cmp al, 1ah
        je exit
        push ax
        OS C_WRITE, ax
        pop ax
        cmp al, 13
        jne copy
        OS C_WRITE, 10
        jmp copy

; Reads lines and shows them between brackets, up to an empty one.
lines:  OS C_READSTR, buffer
        mov bl, [buffer + 1]
        mov bh, 0
        test bx, bx
        jz exit
        mov word [buffer + 2 + bx], "]$"
        SAY 10, "["
        OS C_WRITESTR, buffer + 2
        SAY CRLF
        jmp lines

; Waits for a key by polling, as editors do.
poll:   OS C_RAWIO, RAW_POLL
        test al, al
        jz poll
        mov [bios_write + 1], al
        SAY "polled "
        OS S_BIOS, bios_write
        jmp exit

version:
        OS S_BDOSVER
        SAY_NUMBER bx
        SAY CRLF
        jmp exit

memory: OS MC_MAX, mcb
        SAY_NUMBER [mcb + MCB.length]
        jmp exit

stay:   OS P_TERMCPM, 1

disk_error:
        OS DRV_SET, 9
        jmp exit

password:
        OS F_PASSWD, secret
        jmp exit

; Makes a file on M: that only its password opens.
open:   OS DRV_SETLABEL, label
        OS F_DMAOFF, secret
        OS F_MAKE, guarded
        OS F_CLOSE, guarded
        jmp exit

; Lets go of the console, and then writes and reads.
detach: OS C_DETACH
        SAY "after"
        OS C_READ
        SAY " and read"
        jmp exit

; Computes for 170 ticks, and tells how many of them were its own.
spin:   OS P_PDADR
        mov di, ax
        mov bp, [es:di + 30h]
        push es
        LOAD_SEGMENT es, 0
        mov si, [es:46ch]
.wait:  mov ax, [es:46ch]
        sub ax, si
        cmp ax, 52
        jb .wait
        pop es
        mov ax, [es:di + 30h]
        sub ax, bp
        SAY_NUMBER ax
        jmp exit

; Chains to the rest of the tail.
chain:  OS F_DMAOFF, BASE_TAIL + 4
        OS P_CHAIN
        jmp fail

; Loads the RSX that the second argument names, and calls it.
attach: mov si, BASE_FCB2
        mov di, loaded
        mov cx, FCB.extent
        rep movsb
        OS F_OPEN, loaded
        OS P_LOAD, loaded
        CHECK "an RSX has no base page", ax, 0
        OS P_RSX, request
        CHECK "the RSX answers", ax, 43
        inc byte [request]
        OS P_RSX, request
        CHECK "and passes on what is not its own", ax, ERROR
        DONE

request db 7, 1
        dw 42
bios_write db 4, 0, 0, 0, 0
mcb     dw 0, 0ffffh, 0
secret  db "SECRET  ", 80h
label   db 13, "LABEL      ", 80h
        times FCB_size - FCB.extent - 1 db 0
guarded db 13, "GUARD", "E" | 80h, "D TXT"
        times FCB_size - FCB.extent db 0
loaded  times FCB_size db 0
buffer  db 80
        times 84 db 0
        END_PROGRAM
