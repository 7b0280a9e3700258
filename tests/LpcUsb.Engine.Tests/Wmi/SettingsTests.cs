using System.Text;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

public sealed class SettingsTests : IDisposable
{
    // What release 0.1 wrote. It must never be edited: every later release has to open it.
    private static readonly string Version1 = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Wmi", "settings-v1.json"));

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();
    private readonly List<string> warnings = [];
    private readonly SettingsFile file;
    private readonly WmiContext context;

    public SettingsTests()
    {
        file = new SettingsFile(Path.Combine(folder.FullName, "settings.json"));
        context = new WmiContext([Oven.Class]) { Settings = file, Warn = warnings.Add };
    }

    public void Dispose()
    {
        context.Dispose();
        folder.Delete(recursive: true);
    }

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", true)]
    public void A_version_1_file_is_applied_however_it_was_saved(string encoding, bool marked)
    {
        var codec = Encoding.GetEncoding(encoding);
        var text = Version1.Replace("\n", "\r\n").Replace("\\u00e9", "é");
        File.WriteAllBytes(file.Path, [.. marked ? codec.GetPreamble() : [], .. codec.GetBytes(text)]);
        var oven = Plug();
        Assert.Equal(((ushort)220, true), (oven.Values["Target"], oven.Values["Fan"]));
        Assert.Equal("café \"one\"", file.Load()[^1].Text);
        Assert.Empty(warnings);
    }

    [Fact]
    public async Task Saving_changes_one_entry_and_keeps_those_of_other_classes_and_devices()
    {
        File.WriteAllText(file.Path, Version1);
        Plug();
        await SetTarget(60);
        Assert.Equal(Version1.Replace("220", "60"), File.ReadAllText(file.Path));
        Assert.Single(folder.GetFiles());
    }

    [Fact]
    public async Task A_written_value_comes_back_after_a_replug()
    {
        Plug();
        await SetTarget(99);
        context.Deregister("a");
        Assert.Equal((ushort)99, Plug().Values["Target"]);
    }

    [Theory]
    [InlineData("", "it is empty")]
    [InlineData(" \r\n", "it is empty")]
    [InlineData("hello", "valid JSON")]
    [InlineData("[]", "no \"version\"")]
    [InlineData("{\"version\":1,\"settings\":[]} {}", "valid JSON")]
    [InlineData("{\"version\":1}", "needs one \"settings\"")]
    [InlineData("{\"version\":1,\"settings\":{}}", "not a list")]
    [InlineData("{\"version\":1,\"settings\":[],\"my note\":1}", "unknown member 'my note'")]
    [InlineData("{\"version\":1,\"settings\":[7]}", "entry 1 is not an object")]
    [InlineData("{\"version\":1\n\"settings\":[]}", "line 2 is not valid JSON")]
    [InlineData(
        "{\"version\":1,\"settings\":[{\"class\":\"a\",\"instance\":\"b\",\"property\":\"c\",\"value\":[1]}]}",
        "entry 1 needs three names")]
    [InlineData("{\"version\":2,\"other\":[]}", "of version 2")]
    public async Task A_damaged_or_newer_file_is_reported_and_left_and_nothing_is_written(string content, string cause)
    {
        var oven = Plug();
        File.WriteAllText(file.Path, content);
        var failure = await Assert.ThrowsAsync<UsbException>(() => SetTarget(99));
        Assert.Contains(cause, failure.Message);
        Assert.Contains(file.Path, failure.Message);
        Assert.Equal(content, File.ReadAllText(file.Path));
        Assert.Empty(oven.Calls);
    }

    [Fact]
    public async Task A_write_that_cannot_be_saved_is_undone()
    {
        var oven = Plug();
        oven.Stalls = _ =>
        {
            File.WriteAllText(file.Path, "damaged meanwhile");
            return false;
        };
        await Assert.ThrowsAsync<UsbException>(() => SetTarget(99));
        Assert.Equal((ushort)180, oven.Values["Target"]);
    }

    [Fact]
    public void Harmless_edits_are_read_and_a_code_page_is_not_guessed()
    {
        var edited = Version1.Replace("\"version\": 1", "\"Version\": 1.0").Replace("}\n  ]", "},\n  ]");
        Assert.Equal(SettingsJson.Read(Version1), SettingsJson.Read(edited));
        File.WriteAllText(file.Path, Version1.Replace("\\u00e9", "é"), Encoding.Latin1);
        Assert.Contains("not text in UTF-8", Assert.Throws<UsbException>(file.Load).Message);
    }

    [Fact]
    public void A_file_that_stops_short_anywhere_is_damaged()
    {
        for (var length = 1; length < Version1.TrimEnd().Length; length++)
        {
            Assert.Throws<FormatException>(() => SettingsJson.Read(Version1[..length]));
        }
    }

    [Fact]
    public void Size_and_depth_are_limited()
    {
        File.WriteAllText(file.Path, new string('[', 100_000));
        Assert.Equal(UsbError.InvalidData, Assert.Throws<UsbException>(file.Load).Error);
        File.WriteAllText(file.Path, new string(' ', SettingsFile.LargestFile + 1));
        Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(file.Load).Error);
    }

    [Fact]
    public void A_saved_value_that_no_longer_fits_is_a_warning()
    {
        File.WriteAllText(file.Path, Version1.Replace("220", "999"));
        Assert.Empty(Plug().Calls);
        Assert.Contains("Target cannot be 999", Assert.Single(warnings));
    }

    private Oven Plug()
    {
        var oven = new Oven("a");
        context.Register("a", [oven], new());
        return oven;
    }

    private Task<BlockInstance> SetTarget(int value) =>
        context.SetAsync(Oven.Class, "a", _ => [new("Target", value)], Caller.Local, default);
}
