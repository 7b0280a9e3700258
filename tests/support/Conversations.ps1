# Dot-sourced after Setup.ps1: the protocol of fixtures/link.h as $link, and virtual boards that speak it.
. "$PSScriptRoot/Clones.ps1"
. "$PSScriptRoot/Link.ps1"
$PSDefaultParameterValues = @{ 'Invoke-LpcMessage:TimeoutMilliseconds' = 20000; 'Receive-LpcMessage:TimeoutMilliseconds' = 20000 }
$link = New-Link
$memory = { param($read) @{ MessageName = 'OP_DATA'; address = $read.address; data = [byte[]](@(7) * $read.count) } }

function New-Board($Protocol = $link, [string[]] $Shape = 'ff 01:bulk 81:bulk', [string] $Reports) {
    New-Clone $Shape -ReportDescriptor $Reports | Add-LpcVirtualResponse -Protocol $Protocol -When OP_READ -Reply $memory -PassThru
}
function New-Alarm([int[]] $Number) { $Number | ForEach-Object { @{ MessageName = 'OP_ALARM'; number = $_ } } }

# Member enumeration would find the Address method of an array.
filter Get-Address { $_.address }

# For a script that a fault would keep running. It has $board and $link.
function Start-Script([string] $Script, $Board, $Protocol = $link) {
    $shell = [powershell]::Create().AddScript("Import-Module `$args[0]; `$board, `$link = `$args[1, 2]; $Script")
    @{ Shell = $shell; Running = $shell.AddArgument($ModulePath).AddArgument($Board).AddArgument($Protocol).BeginInvoke() }
}
filter Wait-Script {
    try {
        $_.Running.AsyncWaitHandle.WaitOne(60000) | Should -BeTrue -Because 'the script must end by itself'
        $output = $_.Shell.EndInvoke($_.Running)
        @{ Output = @($output); Errors = @($_.Shell.Streams.Error); Warnings = @($_.Shell.Streams.Warning) }
    }
    finally { $_.Shell.Dispose() }
}
