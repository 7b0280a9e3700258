using LpcUsb.Classes.Firmware;
using LpcUsb.Devices;

namespace LpcUsb.Flashing;

/// <summary>Work that is done in one board's boot loader. Making it checks what can be checked, and changes nothing.</summary>
internal abstract class BoardJob(Board board) : IDisposable
{
    public Board Board => board;

    /// <summary>The board as the user named it.</summary>
    public string Label { get; } = board.Device.Label;

    public FlashProgress Progress { get; } = new();

    /// <summary>The board as it is afterwards; null if that was not waited for.</summary>
    public UsbDevice? Result { get; private set; }

    public void Dispose() => board.Dispose();

    /// <exception cref="UsbException">It also says how far the work got, and where the board is.</exception>
    public void Run(CallContext call)
    {
        try
        {
            Result = Work(board.EnterBootLoader(Progress, call), call);
        }
        catch (UsbException failure)
        {
            throw new UsbException(failure.Error, $"{failure.Message} {DescribeStop()}", failure) { Target = board.Device };
        }
    }

    /// <summary>Sentences for a failure, or for Ctrl+C.</summary>
    public string DescribeStop()
    {
        if (Progress.IsWritten)
        {
            return $"The whole image is written. {board.Describe()}";
        }

        var again = board.WasDetached
            ? $"The same command flashes it again, but Get-LpcDevice now finds it as {board.Device.Id}, and not by the application's ids."
            : "The same command flashes it again.";
        return Progress.HasChangedMemory
            ? $"It stopped while {Progress}, so the firmware may be incomplete. {board.Describe()} {again}"
            : $"Nothing was erased or written. {board.Describe()}";
    }

    protected abstract UsbDevice? Work(BootLoader loader, CallContext call);

    /// <summary>A board that was only taken out of its application to be looked at goes back to it after a refusal.</summary>
    protected T OrGoBack<T>(BootLoader loader, Func<T> look, CallContext call)
    {
        try
        {
            return look();
        }
        catch (UsbException) when (board.WasDetached)
        {
            try
            {
                board.Start(loader, Progress, call);
            }
            catch (UsbException failure)
            {
                call.Warn($"{Label} could not be brought back to its application. {failure.Message}");
            }

            throw;
        }
    }
}
