; The option ROM of an XT-IDE card. Its maker defines CYLINDERS, and sets the last byte so that the
; sum of all is 0.

        cpu 8086

%include "common.inc"

BYTES   equ 2048

        db 0x55, 0xaa, BYTES / 512
        call install_hard_disk
        retf

        SERVICE_EXITS

%include "hard_disk.inc"

        times BYTES - ($ - $$) db 0
