; The BIOS: 8 KiB at the top of memory. Its maker defines these.
;
;   AT                  if it is for one, and then EXTENDED_KIB
;   MONOCHROME          for an MDA or a Hercules card, and not a CGA
;   HAS_8087
;   DRIVE_A, DRIVE_B    the floppy drives' types, and RATE_A and RATE_B for their disks
;   CYLINDERS           of the AT's hard disk, if there is one
;   BOOT_UNIT

        cpu 8086
        org 0xe000

%include "common.inc"

%ifdef AT
  %ifdef CYLINDERS
    %define OWN_HARD_DISK                ; an XT's comes with an option ROM
  %endif
%endif

BOOT_SECTOR     equ 0x7c00
TICKS_PER_DAY   equ 0x1800b0

power_on:
        cli
        cld
%ifdef AT
        PUT 0x70, 0x8f                  ; the byte that says why the processor was reset
        in al, 0x71
        cmp al, AFTER_BLOCK_MOVE
        je end_block_move
%endif
        xor ax, ax
        mov ss, ax
        mov sp, BOOT_SECTOR
        mov es, ax
        mov di, ax
        mov cx, 0x300
        rep stosw

        mov di, cx
        mov cx, 0x1d
.unused:
        mov ax, return
        stosw
        mov ax, cs
        stosw
        loop .unused
        push cs
        pop ds
        mov si, vectors
.vector:
        lodsw
        mov di, ax
        movsw
        mov [es:di], cs
        cmp si, chips
        jb .vector

        mov dh, 0
.chip:  lodsw
        mov dl, al
        PUT dx, ah
        cmp si, chips_end
        jb .chip

        mov ax, BIOS_DATA
        mov ds, ax
        mov word [SERIAL_PORTS], 0x3f8
        mov word [SERIAL_PORTS+2], 0x2f8
        mov word [EQUIPMENT], TWO_PORTS_AND_FLOPPIES | DISPLAY_BITS | HAS_8087 << 1
        mov ax, KEYS
        mov [KEYS_HEAD], ax
        mov [KEYS_TAIL], ax
        mov [KEYS_BOUNDS], ax
        mov word [KEYS_BOUNDS+2], KEYS_END
        call count_memory
        sti
        mov ax, 3
        int 0x10
%ifdef OWN_HARD_DISK
        call install_hard_disk
%endif
        call start_option_roms

bootstrap:
        xor ax, ax
        mov dx, ax
        mov es, ax
        int 0x13
        mov dx, BOOT_UNIT
        mov ax, 0x0201
        mov cx, 1
        mov bx, BOOT_SECTOR
        int 0x13
        jc bootstrap
        jmp 0:BOOT_SECTOR

TWO_PORTS_AND_FLOPPIES equ 0x044d

vectors:
        dw 0x08 * 4, tick_interrupt
        dw 0x09 * 4, keyboard_interrupt
        dw 0x0e * 4, floppy_interrupt
        dw 0x10 * 4, video_service
        dw 0x11 * 4, equipment_service
        dw 0x12 * 4, memory_service
        dw 0x13 * 4, floppy_service
        dw 0x14 * 4, time_out
        dw 0x15 * 4, system_service
        dw 0x16 * 4, keyboard_service
        dw 0x17 * 4, time_out
        dw 0x19 * 4, bootstrap
        dw 0x1a * 4, time_service
        dw 0x1e * 4, diskette_table

; Ports, each with its byte.
chips:  db 0x0d, 0, 0x08, 0                                     ; the DMA controller
        db 0x43, 0x36, 0x40, 0, 0x40, 0                         ; the tick
%ifdef AT
        db 0xda, 0, 0xd6, 0xc0, 0xd4, 0                         ; the second DMA controller
        db 0x20, 0x11, 0x21, 0x08, 0x21, 4, 0x21, 1, 0x21, 0xb8 ; the 8259s
        db 0xa0, 0x11, 0xa1, 0x70, 0xa1, 2, 0xa1, 1, 0xa1, 0xff
%else
        db 0x63, 0x99, 0x61, 0xc8, 0x61, 0x48                   ; the 8255
        db 0x20, 0x13, 0x21, 0x08, 0x21, 9, 0x21, 0xbc          ; the 8259
%endif
chips_end:

count_memory:
        mov ax, 64
.next:  mov bx, ax
        mov cl, 6
        shl bx, cl
        mov es, bx
        mov [es:0], ax
        cmp [es:0], ax
        jne .done
        add ax, 64
        cmp ax, 640
        jb .next
.done:  mov [MEMORY_KIB], ax
        ret

start_option_roms:
        mov ax, 0xc800
.next:  mov es, ax
        cmp word [es:0], 0xaa55
        jne .none
        push ax
        push cs                         ; a far call to its offset 3
        mov bx, .back
        push bx
        push ax
        mov bx, 3
        push bx
        retf
.back:  pop ax
.none:  add ax, 0x80
        cmp ax, 0xe000
        jb .next
        ret

        SERVICE_EXITS

tick_interrupt:
        sti
        push ds
        push ax
        push dx
        mov ax, BIOS_DATA
        mov ds, ax
        add word [TICKS], 1
        adc word [TICKS+2], 0
        cmp word [TICKS+2], TICKS_PER_DAY >> 16
        jne .same_day
        cmp word [TICKS], TICKS_PER_DAY & 0xffff
        jne .same_day
        xor ax, ax
        mov [TICKS], ax
        mov [TICKS+2], ax
.same_day:
        dec byte [MOTOR_TICKS]
        jnz .user
        mov byte [MOTORS], 0
        mov dx, FLOPPY_OUTPUT
        PUT dx, ENABLED
.user:  int 0x1c
        cli
        PUT 0x20, 0x20
        pop dx
        pop ax
        pop ds
        iret

end_interrupt:
        PUT 0x20, 0x20
        jmp leave_service

equipment_service:
        ENTER_SERVICE
        mov ax, [EQUIPMENT]
        jmp answer

memory_service:
        ENTER_SERVICE
        mov ax, [MEMORY_KIB]
        jmp answer

time_out:
        mov ah, TIMED_OUT
        iret

; Like the XT's, it ignores the functions for a clock chip.
time_service:
        cmp ah, 1
        ja return
        ENTER_SERVICE
        test ah, ah
        jz .get
        mov [TICKS], dx
        mov [TICKS+2], cx
.get:   mov ax, [TICKS]
        mov [bp+Caller.dx], ax
        mov ax, [TICKS+2]
        mov [bp+Caller.cx], ax
        xor ax, ax
        jmp answer

%include "video.inc"
%include "keys.inc"
%include "floppy.inc"

%ifdef AT
  %include "extended.inc"
MODEL   equ 0xfc
%else
system_service:
        ENTER_SERVICE
        mov ah, 0x86
        jmp fail
MODEL   equ 0xfe
%endif

%ifdef OWN_HARD_DISK
  %include "hard_disk.inc"
%endif

        times 0x1ff0 - ($ - $$) db 0xff
        jmp 0xf000:power_on
        db "01/01/86", 0, MODEL, 0
