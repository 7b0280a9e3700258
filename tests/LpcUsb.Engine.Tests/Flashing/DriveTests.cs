using LpcUsb.Classes.Firmware;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Flashing;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Flashing;

/// <summary>A folder stands for the drive. The Kernel suite mounts real ones.</summary>
public sealed class DriveTests : IDisposable
{
    private const uint Rp2040 = 0xE48BFF56, Rp2350 = 0xE48BFF59, Samd21 = 0x68ED2B88, Nrf52840 = 0xADA52840;

    private readonly string folder = Directory.CreateTempSubdirectory().FullName;
    private readonly List<string> warnings = [];
    private readonly List<UsbDevice> devices = [];

    private CallContext Call => new(CancellationToken.None, warnings.Add);

    public void Dispose()
    {
        devices.ForEach(UsbHost.RemoveVirtualDevice);
        Directory.Delete(folder, recursive: true);
    }

    [Theory]
    [InlineData("RPI-RP2", Rp2040, 0x10000000, "")]
    [InlineData("RPI-RP2", Rp2350, 0x10000000, "for RP2350, but")]
    [InlineData("RPI-RP2", null, 0x10000000, "for no family")]
    [InlineData("RPI-RP2", Rp2040, 0x08000000, "outside the writable memory")]
    [InlineData("RP2350", Rp2350, 0x10000000, "")]
    [InlineData("RP2350", Rp2040, 0x10000000, "for RP2040, but")]
    [InlineData("SAMD21G18A-Feather-v0", null, 0x2000, "")]
    [InlineData("SAMD21G18A-Feather-v0", Nrf52840, 0x2000, "images for SAMD21")]
    [InlineData("Unheard-Of", Samd21, 0x2000, "")]
    public void A_UF2_file_is_copied_unchanged_only_if_it_is_for_the_chip(string boardId, uint? family, long address, string refusal)
    {
        File.WriteAllText(Path.Combine(folder, "INFO_UF2.TXT"), $"UF2 Bootloader v3.0\r\nBoard-ID: {boardId}\r\n");
        var content = Uf2.Write([(address, new byte[256])], family);
        AssertFlashed(ImageFile.Read(content, null, ".uf2"), refusal);
        Assert.Equal(refusal == "" ? [content] : [], Directory.GetFiles(folder, "*.uf2").Select(File.ReadAllBytes));
    }

    [Theory]
    [InlineData(0x57755A57u, 0x57755A57u, 0x08010000, "")]
    [InlineData(0x57755A57u, Samd21, 0x08010000, "the family 0x57755A57")]
    [InlineData(0x57755A57u, 0x57755A57u, 0x08000000, "0x08010000 to 0x080101FF")]
    [InlineData(0x57755A57u, 0x57755A57u, 0x08010200, "outside")]
    [InlineData(0x12090001u, Nrf52840, 0x08010000, "")]
    public void The_present_memory_tells_the_family_and_the_range(uint present, uint family, long address, string refusal)
    {
        File.WriteAllText(Path.Combine(folder, "info_uf2.txt"), "Board-ID: Mine");
        var memory = Uf2.Write([(0x08010000, new byte[256]), (0x08010100, new byte[256])], present);
        File.WriteAllBytes(Path.Combine(folder, "CURRENT.UF2"), memory);
        AssertFlashed(ImageFile.Read(Uf2.Write([(address, new byte[256])], family), null, ".uf2"), refusal);
    }

    [Fact]
    public void Another_form_becomes_whole_sectors_of_the_drive_s_family()
    {
        File.WriteAllText(Path.Combine(folder, "INFO_UF2.TXT"), "Board-ID: RPI-RP2");
        AssertFlashed(new([new(0x10000FFF, [1, 2])]), "");
        var written = Assert.Single(ImageFile.Read(File.ReadAllBytes(Path.Combine(folder, "firmware.uf2")), null, ".uf2").Segments);
        Assert.Equal((0x10000000, Rp2040), (written.Start, written.Family ?? 0));
        Assert.Equal([.. Enumerable.Repeat<byte>(0xFF, 4095), 1, 2, .. Enumerable.Repeat<byte>(0xFF, 4095)], written.Data);
    }

    [Fact]
    public void An_LPC_s_file_keeps_its_length_and_what_the_image_does_not_touch_and_gets_the_checksum()
    {
        var path = Path.Combine(folder, "firmware.bin");
        File.WriteAllBytes(path, [.. Enumerable.Repeat<byte>(0x55, 32768)]);
        byte[] program = [0, 0x20, 0, 0x10, .. new byte[36]];

        AssertFlashed(new([new(null, program)]), "", 0x04CC, new() { Verify = !OperatingSystem.IsMacOS() });

        byte[] wanted = [.. program[..28], 0, 0xE0, 0xFF, 0xEF, .. program[32..], .. Enumerable.Repeat<byte>(0x55, 32728)];
        Assert.Equal(wanted, File.ReadAllBytes(path));
        Assert.Contains("0xEFFFE000 at 0x1C", Assert.Single(warnings));
        AssertFlashed(new([new(32767, [1, 2])]), "32768 bytes from 0", 0x04CC);
        AssertFlashed(ImageFile.Read(Uf2.Write([(0x2000, new byte[256])], Samd21), null, ".uf2"), "for SAMD21, but", 0x04CC);
    }

    [Fact]
    public void A_memory_card_with_a_firmware_bin_is_no_boot_loader()
    {
        File.WriteAllBytes(Path.Combine(folder, "firmware.bin"), new byte[32768]);
        Assert.Null(DriveLoader.Find(Plug(0x0781), [folder], new()));
    }

    private UsbDevice Plug(ushort vendorId)
    {
        var blueprint = Blueprint.OfReferenceBoard();
        blueprint.ReplaceIds(vendorId, 1);
        devices.Add(UsbHost.DeviceOf(blueprint.PlugInto(UsbHost.VirtualTransport, new(null, null, null), isPaced: false)));
        return devices[^1];
    }

    private void AssertFlashed(Image image, string refusal, ushort vendorId = 0x1209, FlashOptions options = null)
    {
        var drive = DriveLoader.Find(Plug(vendorId), [folder], options ?? new());
        if (refusal == "")
        {
            var progress = new FlashProgress();
            drive.Plan(image, Call).Write(progress, Call);
            Assert.True(progress.HasChangedMemory);
            return;
        }

        var failure = Assert.Throws<UsbException>(() => drive.Plan(image, Call));
        Assert.Equal(UsbError.InvalidData, failure.Error);
        Assert.Contains(refusal, failure.Message, StringComparison.Ordinal);
    }
}
