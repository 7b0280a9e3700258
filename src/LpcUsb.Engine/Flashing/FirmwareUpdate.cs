using LpcUsb.Classes.Firmware;
using LpcUsb.Devices;
using LpcUsb.Text;

namespace LpcUsb.Flashing;

/// <summary>The flashing of one board.</summary>
internal sealed class FirmwareUpdate : BoardJob
{
    private readonly Image image;
    private readonly FlashOptions options;
    private readonly (BootLoader Loader, FlashPlan Plan)? early;

    private FirmwareUpdate(Board board, Image image, FlashOptions options, CallContext call)
        : base(board)
    {
        this.image = image;
        this.options = options;
        early = board.Loader is { MustRestart: false } loader ? (loader, Check(loader, call)) : null;
    }

    /// <summary>The plan, in words. An application does not tell what its boot loader's memory is, so then the checks come later.</summary>
    public string Summary
    {
        get
        {
            var erasing = options.MassErase ? "erase ALL of its flash" : "erase the sectors that the image touches";
            var writing = early?.Plan.Summary ?? $"restart it into its boot loader, check the image against that, {erasing}, "
                + $"and write {ListText.FirstOf(image.Segments, 8)}";
            var starts = !options.NoStart && early?.Loader is not LpcDrive;
            return $"Flash: {writing}{(options.Verify ? "; read it back" : "")}{(starts ? "; start it" : "")}";
        }
    }

    /// <exception cref="UsbException">The image must not go to this board, or the board cannot be flashed.</exception>
    public static FirmwareUpdate Prepare(UsbDevice device, Image image, FlashOptions options, CallContext call)
    {
        if (!options.AllowCodeProtection)
        {
            LpcBootRom.RequireNoProtection(image);
        }

        var board = new Board(device, options, call);
        try
        {
            return new(board, image, options, call);
        }
        catch
        {
            board.Dispose();
            throw;
        }
    }

    protected override UsbDevice? Work(BootLoader loader, CallContext call)
    {
        var plan = early?.Loader == loader ? early.Value.Plan : OrGoBack(loader, () => Check(loader, call), call);
        call.AwaitWarnings();
        plan.Write(Progress, call);
        Progress.IsWritten = true;
        return options.NoStart ? Board.Stay(call) : Board.Start(loader, Progress, call);
    }

    private FlashPlan Check(BootLoader loader, CallContext call)
    {
        bool IsForBoard(ImageSegment segment) => Board.Models.Exists(model =>
            (segment.VendorId ?? model.VendorId) == model.VendorId && (segment.ProductId ?? model.ProductId) == model.ProductId);
        if (!options.AllowOtherIds && image.OneOfEachModel.FirstOrDefault(segment => !IsForBoard(segment)) is { } other)
        {
            var models = string.Join(" and ", Board.Models.Distinct().Select(model => $"{model.VendorId:x4}:{model.ProductId:x4}"));
            throw new UsbException(UsbError.InvalidData, $"The file is for {other.VendorId ?? 0xFFFF:x4}:{other.ProductId ?? 0xFFFF:x4}, "
                + $"but the board is {models}. Check the file; if its ids are those of this board's application, add -AllowOtherIds.");
        }

        var plan = loader.Plan(image, call);
        if (loader is not Uf2Drive && image.Segments[0].Family is { } family)
        {
            call.Warn($"The UF2 file is for {Uf2Family.NameOf(family)}, and {Board.Device.Label} does not tell what its chip is.");
        }

        return plan;
    }
}
