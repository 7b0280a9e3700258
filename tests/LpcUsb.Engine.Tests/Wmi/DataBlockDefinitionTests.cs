using LpcUsb.Text;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

public class DataBlockDefinitionTests
{
    [Theory]
    [InlineData("Type=UInt8", "FE", (byte)254)]
    [InlineData("Type=int8", "FE", (sbyte)-2)]
    [InlineData("Type=UInt16 Offset=1", "00 34 12", (ushort)0x1234)]
    [InlineData("Type=Int16 ByteOrder=BigEndian", "FF 38", (short)-200)]
    [InlineData("Type=SInt32", "00 00 00 80", int.MinValue)]
    [InlineData("Type=UInt64", "FF FF FF FF FF FF FF FF", ulong.MaxValue)]
    [InlineData("Type=Int64 ByteOrder=big", "80 00 00 00 00 00 00 01", long.MinValue + 1)]
    [InlineData("Type=Single", "00 00 C0 3F", 1.5f)]
    [InlineData("Type=Double ByteOrder=BigEndian", "C0 04 00 00 00 00 00 00", -2.5)]
    [InlineData("Type=Int16 Scale=0.01", "33 09", 23.55)]
    [InlineData("Type=UInt8 Scale=-0.5 Bias=40", "FF", -87.5)]
    [InlineData("Type=Boolean", "01", true)]
    [InlineData("Bit=3", "08", true)]
    [InlineData("Type=String Length=4", "C3 A9 61 00", "éa")]
    public void A_value_is_read_from_its_bytes_and_written_back_as_the_same(string keys, string hex, object expected)
    {
        var block = Define($"Name=X WriteRequest=1 {keys}");
        var (field, bytes) = (block.Fields[0], Hex.Parse(hex));
        Assert.Equal(expected, block.Decode(block.Schema, "a", bytes)["X"]);

        var written = new byte[bytes.Length];
        field.Write(written, ItemValues.Accept(field.Item, ItemValues.Format(expected)));
        Assert.Equal(bytes, written);
    }

    [Fact]
    public void A_bit_leaves_its_neighbours_alone()
    {
        byte[] bytes = [0xFF];
        Define("Name=X Bit=4").Fields[0].Write(bytes, false);
        Assert.Equal([0xEF], bytes);
    }

    [Fact]
    public void Properties_follow_each_other_and_those_past_the_end_are_null()
    {
        var block = Define("Name=A Type=UInt16", "Name=B Type=Bytes Length=2", "Name=C Type=UInt32");
        var instance = block.Decode(block.Schema, "a", [1, 0, 7]);
        Assert.Equal(8, block.Length);
        Assert.Equal([(ushort)1, new byte[] { 7 }, null], block.Properties.Select(name => instance[name]));
    }

    [Theory]
    [InlineData("Type=Int16 Scale=0.01", "400", "from -327.68 to 327.67")]
    [InlineData("Type=UInt8 Minimum=-5 Maximum=100", "101", "from 0 to 100")]
    [InlineData("Type=Single", "1e39", "Give a number")]
    [InlineData("Type=Double", "NaN", "Give a number")]
    [InlineData("Type=String Length=2", "abc", "at most 2 bytes")]
    public void What_does_not_fit_the_bytes_is_refused(string keys, string value, string message)
    {
        var field = Define($"Name=X WriteRequest=1 {keys}").Fields[0];
        Assert.Contains(message, Assert.Throws<UsbException>(() => field.Write(new byte[8], ItemValues.Accept(field.Item, value))).Message);
    }

    [Theory]
    [InlineData("Type=UInt8", "'' cannot name a property")]
    [InlineData("Name=a;b Type=UInt8", "cannot name")]
    [InlineData("Name=Class Type=UInt8", "cannot name")]
    [InlineData("Name=active Type=UInt8", "already has a property Active")]
    [InlineData("Name=X", "In the property X: Type is missing")]
    [InlineData("Name=X Type=Word", "no Type 'Word'. Choose from: Boolean")]
    [InlineData("Name=X Type=UInt8 Ofset=1", "no key 'Ofset'")]
    [InlineData("Name=X Type=UInt8 Offset=-1", "from 0 to 4095")]
    [InlineData("Name=X Type=UInt16 Offset=4095", "limit is 4096")]
    [InlineData("Name=X Type=String", "need a Length")]
    [InlineData("Name=X Type=UInt8 Bit=1", "only for a Boolean")]
    [InlineData("Name=X Type=UInt8 Scale=0", "Scale is zero")]
    [InlineData("Name=X Type=UInt8 Scale=0,5", "Scale cannot be '0,5'")]
    [InlineData("Name=X Type=Single Scale=2", "only for whole numbers")]
    [InlineData("Name=X Type=UInt8 Writable=true", "nothing says how")]
    [InlineData("Name=X Type=UInt32 WriteRequest=1 WriteIn=Value", "at most 16 bits")]
    [InlineData("Name=X Type=UInt8 WriteRequest=1 Minimum=300", "leave no value")]
    public void A_mistake_in_a_description_is_named(string keys, string message) =>
        Assert.Contains(message, Assert.Throws<UsbException>(() => Define(keys)).Message);

    [Fact]
    public void The_number_of_properties_is_limited()
    {
        var tooMany = Enumerable.Range(0, DataBlockDefinition.MostProperties + 1).Select(number => $"Name=P{number} Type=UInt8");
        Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(() => Define([.. tooMany])).Error);
    }

    private static DataBlockDefinition Define(params string[] properties) => Bench.Define(new BlockSource { Request = 0x10 }, properties);
}
