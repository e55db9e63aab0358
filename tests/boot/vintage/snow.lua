-- Counts in `specks` the processor's accesses to a CGA's memory while it draws a line.
local MODE, PICTURE_ON = 0x3d8, 0x08
local is_drawing = emu.item(machine.devices[":isa1:cga:mc6845_cga"].items["0/m_de"])
local mode = PICTURE_ON
specks = 0

local function count()
  if is_running and mode & PICTURE_ON ~= 0 and is_drawing:read(0) ~= 0 then
    specks = specks + 1
  end
end

snow_taps = {
  ports:install_write_tap(MODE, MODE, "mode", function(_, byte) mode = byte end),
  memory:install_read_tap(0xb8000, 0xbbfff, "snow", count),
  memory:install_write_tap(0xb8000, 0xbbfff, "snow", count),
}
