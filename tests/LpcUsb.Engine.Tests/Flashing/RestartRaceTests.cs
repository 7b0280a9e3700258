using LpcUsb.Admin;

namespace LpcUsb.Tests.Flashing;

public sealed class RestartRaceTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_thousand_restarts_are_never_missed_and_never_give_the_old_enumeration(bool returnsAsAnother)
    {
        var random = new Random(26);
        var call = new CallContext();
        var first = UsbHost.VirtualTransport.AddReferenceBoard();
        var second = UsbHost.VirtualTransport.AddReferenceBoard();
        var device = UsbHost.DeviceOf(first);
        if (returnsAsAnother)
        {
            first.ReturnAs(second);
        }

        try
        {
            for (var restart = 0; restart < 1000; restart++)
            {
                // It may leave before or after the wait begins, and be back before or after that too.
                var (leavesAfter, absence, waitsAfter) = (random.Next(3), random.Next(3), random.Next(4));
                var old = device.Entry;
                using var wait = new PortWait(device, call);
                var leaving = Task.Delay(leavesAfter)
                    .ContinueWith(_ => first.Unplug(TimeSpan.FromMilliseconds(absence)), TaskScheduler.Default);
                Thread.Sleep(waitsAfter);

                device = wait.Await(_ => true, 60_000, call);

                await leaving;
                Assert.Equal(old.Id, device.Id);
                Assert.True(device.Entry.Enumeration > old.Enumeration);
                Assert.Equal(returnsAsAnother, device.Entry.Identity != old.Identity);
                Assert.True(device.OpenSession(call).IsAlive);
            }
        }
        finally
        {
            UsbHost.VirtualTransport.Remove(first);
            UsbHost.VirtualTransport.Remove(second);
        }
    }
}
