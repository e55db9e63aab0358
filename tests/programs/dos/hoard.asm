; Takes all the EMS and XMS that it can, and prints how many KiB. The first argument is a letter. With
; no second it then ends, and gives nothing back. Otherwise that says what follows:
;   R  stays resident, with a word in its first page that INT 60h fetches
;   F  fetches that word instead, and takes nothing
;   T  shows the KiB of extended memory in DOS's list of lists instead
;   U  frees that resident program instead
;   C  fills its pages and checks them for ever. It writes its letter to port E9h after each round, and
;      a `!` if anything is wrong.

%include "dos.inc"

PAGE    equ 0x4000
PAGES   equ 6
DEBUG   equ 0xe9

main:   mov al, [0x6d]
        cmp al, 'F'
        jne .not_fetch
        int 0x60
        SHOW "fetched", ax
        EXIT
.not_fetch:
        cmp al, 'T'
        jne .not_total
        DOS 0x52
        mov ax, [es:bx+0x45]
        SHOW "total", ax
        EXIT
.not_total:
        cmp al, 'U'
        jne .take
        DOS 0x35, 0x60
        push word [es:0x2c]
        DOS 0x49
        pop es
        DOS 0x49
        EXIT
.take:  xor si, si
        xor di, di
        BY_NAME 0x3d, 0, device
        jc .xms
        mov ah, 0x41
        int 0x67
        mov [frame], bx
        mov ah, 0x42
        int 0x67
        mov si, bx
        times 4 shl si, 1
        mov ah, 0x43
        int 0x67
        mov [handle], dx
.xms:   mov ax, 0x4300
        int 0x2f
        cmp al, 0x80
        jne .taken
        mov ax, 0x4310
        int 0x2f
        mov [entry], bx
        mov [entry+2], es
        mov ah, 8
        call far [entry]
        mov di, ax
        mov dx, ax
        mov ah, 9
        call far [entry]
.taken: mov ax, [2]
        mov bx, cs
        sub ax, bx
        mov cl, 6
        shr ax, cl
        SHOW "EMS, XMS and own", si, di, ax
        mov es, [frame]
        cmp byte [0x6d], 'R'
        je resident
        cmp byte [0x6d], 'C'
        je check
        EXIT

resident:
        xor bx, bx
        call map
        mov word [es:0], 0x5a5a
        mov bx, 1
        call map
        mov dx, fetch
        DOS 0x25, 0x60
        mov dx, 0x80
        DOS 0x31, 0

fetch:  xor bx, bx
        call map
        mov es, [cs:frame]
        mov ax, [es:0]
        iret

; Shows page BX in window 0 or 2.
map:    mov al, bl
        and al, 2
        mov ah, 0x44
        mov dx, [cs:handle]
        int 0x67
        ret

; The same, and gives its place in DI, its length in CX and its word of round BP in AX.
visit:  call map
        mov di, bx
        and di, 2
        times 2 ror di, 1
        mov cx, PAGE / 2
        mov ah, [0x5d]
        mov al, bl
        add ax, bp
        ret

check:  SHOW "Round"
.round: mov bx, PAGES - 1
.fill:  call visit
        rep stosw
        dec bx
        jns .fill
        mov bx, PAGES - 1
.check: call visit
        repe scasw
        mov al, '!'
        jne .say
        dec bx
        jns .check
        mov al, [0x5d]
.say:   out DEBUG, al
        add bp, 8
        DOS 0x0b
        jmp .round

device: db "EMMXXXX0", 0
frame:  dw 0
handle: dw 0
entry:  dd 0
