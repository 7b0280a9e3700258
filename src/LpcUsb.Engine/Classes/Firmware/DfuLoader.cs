using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Classes.Firmware;

/// <summary>A boot loader of plain DFU 1.1. It takes one run of bytes, and decides by itself where that goes.</summary>
internal sealed class DfuLoader(DfuControl control, FlashOptions options) : BootLoader(control.Device, options)
{
    /// <summary>A longer gap is no padding: the image has parts for different memories.</summary>
    public const int LongestGap = 1 << 20;

    // Descriptors often give wDetachTimeOut as 0 or 255, and a system takes longer than that to notice.
    private const int ShortestLeavingMilliseconds = 1000;

    public override string State => control.StateClause;

    public override bool MustRestart => control.LastStatus is { State: DfuState.ManifestWaitReset };

    private DfuFunction Function => control.Function;

    public override FlashPlan Plan(Image image, CallContext call)
    {
        Require(Function.CanDownload, "takes no image");
        Refuse(Options.MassErase, "MassErase", "speaks plain DFU, which has no such command");
        Refuse(Options.Verify && !Function.CanUpload, "Verify", "cannot read its memory back");
        Refuse(Options.Verify && !Function.IsManifestationTolerant, "Verify", "answers nothing once it has a whole image");
        WarnOfOwnStart(Function is { IsManifestationTolerant: false, WillDetach: true }, call);
        Refuse(image.IsPlacedByUser && image.Segments[0].Start != 0, "Address", "speaks plain DFU, and decides itself where an image goes");
        var setting = ChooseSetting(call);
        setting.RequirePermission(Options);
        var data = Flatten(image);
        RequireRoom(setting, data.Length, call);
        var place = image.Segments[0].Start is > 0 and var start ? $", wherever that puts them (the file says 0x{start:X8})" : "";
        var summary = $"write {data.Length} bytes to setting {setting}{place}";
        return new(summary, (progress, running) => Write(setting, data, progress, running));
    }

    public override Image Read(FlashProgress progress, CallContext call)
    {
        Require(Function.CanUpload, "does not let its memory be read");
        Refuse(Options.Address is not null, "Address", "speaks plain DFU, which has no addresses");
        control.Select(ChooseSetting(call).Number, call);
        control.Recover(call);
        progress.Begin("reading", Options.Length ?? 0, "bytes");
        var data = Upload(Options.Length ?? (DescriptorFile.MostImageBytes + 1), progress, call);
        return data.Length switch
        {
            0 => throw new UsbException(UsbError.IoError, $"{Device.Label} gave no bytes. Its memory may be empty or protected."),
            > DescriptorFile.MostImageBytes => throw new UsbException(UsbError.LimitExceeded,
                $"{Device.Label} gave {DescriptorFile.MostImageBytes >> 20} MiB, and no end. Say how much to read with -Length."),
            _ => new([new(null, data)]),
        };
    }

    /// <summary>The specification has only the reset. Many boot loaders take DFU_DETACH instead, and the others stall it.</summary>
    public override int? Start(CallContext call)
    {
        var isListening = !control.IsGone && control.LastStatus is not { State: DfuState.Manifest or DfuState.ManifestWaitReset };
        if (isListening && !control.Detach(call))
        {
            control.Recover(call);
        }

        if (!control.IsGone)
        {
            control.ResetBus(call);
        }

        // Some USB/IP servers end the session at any reset.
        var hasLeft = control.IsGone && !Device.Entry.Capabilities.IsImported;
        return hasLeft ? null : Math.Max((int)Function.DetachMilliseconds, ShortestLeavingMilliseconds);
    }

    private DfuSetting ChooseSetting(CallContext call)
    {
        var all = DfuSetting.AllOf(control, call);
        if (Options.AlternateSetting is { } choice)
        {
            return DfuSetting.Choose(all, choice, Device.Label);
        }

        if (all.Count > 1)
        {
            call.Warn($"{Device.Label} has the settings {ListText.FirstOf(all, 20)}. The first is taken; -AlternateSetting chooses.");
        }

        return all[0];
    }

    private byte[] Flatten(Image image)
    {
        image.RequireOneFamily();
        if (image.Segments.Any(segment => segment.AlternateSetting is not null))
        {
            throw new UsbException(UsbError.InvalidData,
                $"The image is a DfuSe file, but {Device.Label} speaks plain DFU, so it is for another board. Check the file.");
        }

        var segments = image.Segments;
        var far = segments.Skip(1).Where((segment, before) => segment.Start - segments[before].End > LongestGap).FirstOrDefault();
        if (far is not null || segments[^1].End - segments[0].Start > DescriptorFile.MostImageBytes)
        {
            throw new UsbException(UsbError.InvalidData, $"The image has {far ?? segments[^1]}, far from its first byte at "
                + $"0x{segments[0].Start:X8}, and plain DFU takes one run of bytes. Give -Image the segments that belong in flash.");
        }

        // Where a block's number is its address, blocks are whole.
        var data = Image.Join(segments, LongestGap)[0].Data;
        var padding = Options.FirstBlock is null ? 0 : (control.BlockSize - (data.Length % control.BlockSize)) % control.BlockSize;
        if (Options.FirstBlock + ((data.Length + padding) / control.BlockSize) > ushort.MaxValue + 1)
        {
            throw new UsbException(UsbError.InvalidData, "From -FirstBlock on, the image needs block numbers past 65535. Check both.");
        }

        return [.. data, .. Enumerable.Repeat(Image.Erased, padding)];
    }

    // Where a block's number is its address, reading the last one shows whether the image fits.
    private void RequireRoom(DfuSetting setting, int length, CallContext call)
    {
        if (Options.FirstBlock is not { } first || !Function.CanUpload)
        {
            return;
        }

        var last = (ushort)(first + (length / control.BlockSize) - 1);
        control.Select(setting.Number, call);
        control.Recover(call);
        try
        {
            control.Upload(last, control.BlockSize, $"the reading of block {last}", call);
        }
        catch (UsbException failure) when (failure.Error == UsbError.Stall)
        {
            // Any other refusal only says that the memory may not be read.
        }

        var isOutside = control.LastStatus?.Code == DfuStatus.WrongAddress;
        control.Recover(call);
        if (isOutside)
        {
            throw new UsbException(UsbError.InvalidData, $"From block {first} on, the image ends in block {last}, which {Device.Label} "
                + "does not have. Check the file and -FirstBlock; a backup must have been saved with the same -FirstBlock.");
        }
    }

    private void Write(DfuSetting setting, byte[] data, FlashProgress progress, CallContext call)
    {
        control.Select(setting.Number, call);
        control.Recover(call);
        progress.BeginChange("writing", data.Length, "bytes");
        var block = Options.FirstBlock ?? 0;
        for (var at = 0; at < data.Length; at += control.BlockSize, block++)
        {
            var bytes = data.Slice(at, control.BlockSize);
            Download(block, bytes, call);
            progress.Advance(bytes.Length);
        }

        control.Manifest(block, Function.IsManifestationTolerant, call);
        if (Options.Verify)
        {
            progress.Begin("verifying", data.Length, "bytes");
            Compare(data, Upload(data.Length, progress, call), 0);
        }
    }

    private void Download(ushort block, byte[] bytes, CallContext call)
    {
        try
        {
            control.Download(block, bytes, $"block {block}", call);
        }
        catch (UsbException failure) when (block == 0 && control.LastStatus?.Code is DfuStatus.CannotWrite or DfuStatus.WrongAddress)
        {
            throw failure.Adding("If it takes a block's number as its address, give -FirstBlock that of the program's first.");
        }
    }

    // Always whole blocks, because some boot loaders refuse any other length.
    private byte[] Upload(int most, FlashProgress progress, CallContext call)
    {
        var data = new List<byte>();
        try
        {
            for (var block = Options.FirstBlock ?? 0; data.Count < most; block++)
            {
                var bytes = control.Upload(block, control.BlockSize, $"the reading of block {block}", call);
                var wanted = bytes.Slice(0, most - data.Count);
                data.AddRange(wanted);
                progress.Advance(wanted.Length);
                if (bytes.Length < control.BlockSize)
                {
                    break;
                }
            }
        }
        catch (UsbException) when (data.Count > 0 && control.LastStatus?.Code == DfuStatus.WrongAddress)
        {
            // That is how some mark the end of their memory.
        }

        control.Recover(call);
        return [.. data];
    }
}
