; INT 13h for one ATA disk of CYLINDERS cylinders. Like the controllers of the XT's time, it knows no
; sector numbers, and refuses a buffer that DMA could not reach.

HEADS           equ 4
SECTORS         equ 17
FLOPPY_VECTOR   equ 0x40

%ifdef AT
ATA             equ 0x1f0
%else
ATA             equ 0x300
HIGH_BYTE       equ 8                   ; XT-IDE keeps that of each word at this further port
%endif
ATA_COUNT       equ ATA + 2
ATA_UNIT        equ ATA + 6
ATA_COMMAND     equ ATA + 7
HAS_DATA        equ 0x08

install_hard_disk:
        push ds
        xor ax, ax
        mov ds, ax
        les ax, [0x13*4]
        mov [FLOPPY_VECTOR*4], ax
        mov [FLOPPY_VECTOR*4+2], es
        mov word [0x13*4], hard_disk_service
        mov [0x13*4+2], cs
        mov byte [BIOS_DATA*16+HARD_DISKS], 1
        pop ds
        ret

hard_disk_service:
        test dl, dl
        js .ours
        int FLOPPY_VECTOR
        sti
        retf 2
.ours:  sti
        ENTER_SERVICE
        cmp dl, 0x80
        jne .unknown
        cmp ah, 2
        jb .done
        cmp ah, 4
        jb .transfer
        je .done
        cmp ah, 8
        jne .unknown
        mov byte [bp+Caller.ch], (CYLINDERS - 1) & 0xff
        mov byte [bp+Caller.cl], (CYLINDERS - 1) >> 8 << 6 | SECTORS
        mov word [bp+Caller.dx], (HEADS - 1) << 8 | 1
.done:  mov al, [bp+Caller.al]
        mov ah, 0
        jmp succeed
.unknown:
        mov ax, UNKNOWN_FUNCTION << 8
        jmp fail

.transfer:
        mov di, bx
        mov dx, es
        mov cl, 4
        shl dx, cl
        add dx, bx
        mov ah, al
        mov al, 0
        shl ax, 1
        dec ax
        add dx, ax
        mov ax, DMA_BOUNDARY << 8
        jc fail

        mov al, [bp+Caller.ch]
        mov ah, [bp+Caller.cl]
        mov cl, 6
        shr ah, cl
        mov dx, HEADS
        mul dx
        mov dl, [bp+Caller.dh]
        add ax, dx
        mov dl, SECTORS
        mul dx
        mov bl, [bp+Caller.cl]
        and bx, 63
        dec bx
        add bx, ax
        adc dl, 0
        mov cl, dl

        mov dx, ATA_UNIT
        PUT dx, 0xe0
        call .await
        mov dx, ATA_COUNT
        PUT dx, [bp+Caller.al]
        inc dx
        PUT dx, bl
        inc dx
        PUT dx, bh
        inc dx
        PUT dx, cl
        mov dx, ATA_COMMAND
        mov al, [bp+Caller.ah]          ; 2 and 3 become the commands 20h and 30h
        mov cl, 4
        shl al, cl
        out dx, al
        mov bl, [bp+Caller.al]
.sector:
        call .await
        test al, HAS_DATA
        mov ax, NOT_FOUND << 8
        jz fail
        mov cx, 256
        mov dx, ATA
        cmp byte [bp+Caller.ah], 3
        je .write
%ifdef AT
.read:  in ax, dx
        stosw
        loop .read
        jmp .next
.write: mov ax, [es:di]
        out dx, ax
%else
.read:  in al, dx
        stosb
        xor dl, HIGH_BYTE
        in al, dx
        stosb
        xor dl, HIGH_BYTE
        loop .read
        jmp .next
.write: xor dl, HIGH_BYTE
        PUT dx, [es:di+1]
        xor dl, HIGH_BYTE
        PUT dx, [es:di]
%endif
        inc di
        inc di
        loop .write
.next:  dec bl
        jnz .sector
        call .await
        jmp .done

.await: mov dx, ATA_COMMAND
.busy:  in al, dx
        test al, al
        js .busy
        ret
