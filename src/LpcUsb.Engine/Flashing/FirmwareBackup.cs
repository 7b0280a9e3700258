using LpcUsb.Classes.Firmware;
using LpcUsb.Devices;

namespace LpcUsb.Flashing;

/// <summary>The reading of one board's memory. A board that was running its application is left running it.</summary>
/// <param name="board">It is disposed with this.</param>
/// <param name="options">The user's.</param>
/// <param name="keep">Gets the memory before the board is restarted, so that a failure there does not lose it.</param>
internal sealed class FirmwareBackup(Board board, FlashOptions options, Action<Image> keep) : BoardJob(board)
{
    protected override UsbDevice? Work(BootLoader loader, CallContext call)
    {
        OrGoBack(loader, () =>
        {
            keep(loader.Read(Progress, call));
            return true;
        }, call);
        return Board.WasDetached && !options.NoStart ? Board.Start(loader, Progress, call) : Board.Device;
    }
}
