# Dot-sourced inside the CIM client. -LocalWmi refuses to start off Windows, so this reaches what lies behind that check,
# and gives it a real CimSession to the test's repository in place of the local one, and a note of each call in place of mofcomp.
Import-Module $env:LPCUSB_MODULE
$board = New-LpcVirtualDevice -SerialNumber M1
$provider = Register-LpcWmiProvider $board -AllowUnencrypted
$compiled = [Collections.Generic.List[string]]::new()

function Start-Mirror([int] $Milliseconds = 3600000) {
    $hidden = [Reflection.BindingFlags]'Instance, NonPublic'
    $engine = $board.GetType().Assembly
    $running = $provider.GetType().GetProperty('Host', $hidden).GetValue($provider)
    $repository = [Activator]::CreateInstance($engine.GetType('LpcUsb.Wmi.CimRepository'), $session.psobject.BaseObject)
    $compile = [Delegate]::CreateDelegate([Action[string]], $compiled, 'Add')
    $start = $engine.GetType('LpcUsb.Wmi.LocalWmi').GetMethods() | Where-Object { $_.Name -eq 'Start' -and $_.GetParameters().Count -eq 6 }
    $call = [Activator]::CreateInstance($engine.GetType('LpcUsb.Calls.CallContext'))
    $interval = [timespan]::FromMilliseconds($Milliseconds)
    try { $start.Invoke($null, @($running.Context, $interval, "LpcUsb.Test.$PID", $repository, $compile, $call)) }
    catch { throw $_.Exception.InnerException }
}

function Wait-Copy([scriptblock] $Condition) {
    for ($end = (Get-Date).AddMinutes(1); -not (& $Condition); Start-Sleep -Milliseconds 50) {
        if ((Get-Date) -gt $end) { throw "Never true: $Condition. Warnings: $($provider.Warnings)" }
    }
}
