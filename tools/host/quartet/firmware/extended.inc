; The AT's INT 15h. As in IBM's, a block move enters protected mode with interrupts off, leaves it
; by resetting the processor, and turns A20 off.

        cpu 286

AFTER_BLOCK_MOVE equ 9

; In the caller's table of descriptors.
TABLE_ITSELF    equ 0x08
SOURCE          equ 0x10
TARGET          equ 0x18

system_service:
        ENTER_SERVICE
        cmp ah, 0x87
        je block_move
        cmp ah, 0x88
        jne .other
        mov ax, EXTENDED_KIB
        jmp answer                      ; the carry stays as the caller had it
.other: and ah, 0xfe
        cmp ah, 0x90                    ; a device is busy, or done
        mov ah, 0
        je succeed
        mov ah, 0x86
        jmp fail

block_move:
        mov [SAVED_STACK], sp
        mov [SAVED_STACK+2], ss
        mov ah, 0xdf
        call set_output_port
        PUT 0x70, 0x8f
        PUT 0x71, AFTER_BLOCK_MOVE
        mov ax, es
        mov dx, 16
        mul dx
        add ax, si
        adc dx, 0
        mov word [es:si+TABLE_ITSELF], TARGET + 7
        mov [es:si+TABLE_ITSELF+2], ax
        mov [es:si+TABLE_ITSELF+4], dx
        lgdt [es:si+TABLE_ITSELF]
        mov ax, 1
        lmsw ax
        mov ax, SOURCE
        mov ds, ax
        mov ax, TARGET
        mov es, ax
        xor si, si
        xor di, di
        rep movsw
        PUT 0x64, 0xfe
.reset: jmp .reset

end_block_move:
        PUT 0x70, 0x8f
        PUT 0x71, 0
        mov ax, BIOS_DATA
        mov ds, ax
        mov ss, [SAVED_STACK+2]
        mov sp, [SAVED_STACK]
        mov bp, sp
        mov ah, 0xdd
        call set_output_port
        xor ax, ax
        jmp succeed

; Gives AH to the 8042, whose output port has the gate of A20.
set_output_port:
        call .await
        PUT 0x64, 0xd1
        call .await
        PUT 0x60, ah
        call .await
        PUT 0x64, 0xff                  ; it does nothing, and is taken once the gate has moved
.await: in al, 0x64
        test al, 2
        jnz .await
        ret

        cpu 8086
