using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Text;

namespace LpcUsb.Tests.Decoding;

public class PicImageTests
{
    private const uint Origin = 0x2000;

    // It begins at an odd place, and so within a PIC24's word.
    private static readonly byte[] Data = Hex.Parse($"77 {Samples.Device} {Samples.HidConfiguration} 04 03 09 04 {Samples.Mouse}");

    [Theory]
    [InlineData(1, 2, 38)]
    [InlineData(2, 1, 37)]
    [InlineData(3, 1, 25)]
    public void Descriptors_are_found_in_program_words_at_the_files_addresses(int held, int deviceAt, int configurationAt)
    {
        var memory = held == 1 ? ImageWriter.Pic16(Data) : ImageWriter.Pic24(Data, held);
        var document = Samples.Document(ImageWriter.IntelHex(memory, Origin));
        var device = (DeviceDescriptor)document.Descriptors[0];
        var piped = (DeviceDescriptor)new DescriptorDocument([InputSet.Of(device)], null).Descriptors[0];

        Assert.Equal(Hex.Parse(Samples.HidConfiguration), device.Configurations[0].Bytes);
        Assert.Equal(Hex.Parse(Samples.Mouse), ((ReportDescriptor)document.Descriptors[1]).Bytes);
        Assert.Equal(Origin + deviceAt, device.ImageAddress);
        Assert.Equal(Origin + configurationAt, device.Configurations[0].ImageAddress);
        Assert.All(device.Walk(), node => Assert.Equal(node.Bytes[0], memory[node.ImageAddress.Value - Origin]));
        Assert.Equal(device.Walk().Select(node => node.ImageAddress), piped.Walk().Select(node => node.ImageAddress));
    }

    [Fact]
    public void A_PIC24s_constants_and_variables_make_one_device()
    {
        byte[] memory = [.. ImageWriter.Pic24(Hex.Parse(Samples.Device), 2), .. ImageWriter.Pic24(Hex.Parse(Samples.HidConfiguration), 3)];
        var device = Samples.Decode<DeviceDescriptor>(ImageWriter.IntelHex(memory, Origin));

        Assert.Equal(Hex.Parse(Samples.HidConfiguration), Assert.Single(device.Configurations).Bytes);
    }

    [Fact]
    public void An_instruction_is_never_taken_for_data()
    {
        var memory = ImageWriter.Pic16(Hex.Parse(Samples.Device));
        memory[17] = 0x30;

        Assert.Empty(ImageScanner.Scan(memory, 0));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Noise_in_program_words_holds_nothing(int held)
    {
        var noise = new byte[1 << 20];
        new Random(held).NextBytes(noise);

        Assert.Empty(ImageScanner.Scan(held == 1 ? ImageWriter.Pic16(noise) : ImageWriter.Pic24(noise, held), 0));
    }
}
