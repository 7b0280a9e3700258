BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $records = (Get-Command Get-LpcDevice).ImplementingType.Assembly.GetType('LpcUsb.Commands.ErrorRecords')
    function Get-Failure([Exception] $Exception) { $records.GetMethod('FailureIn').Invoke($null, @($Exception.psobject.BaseObject)) }
}

Describe 'Wrapper exceptions' {
    It 'give way to their cause, <Id>, with what to do next' -ForEach @(
        @{ Id = 'NotSupported'; Cause = [DllNotFoundException]::new('No such library.'); Like = '*: No such library. Run *' }
        @{ Id = 'IoError'; Cause = [InvalidOperationException]::new('It broke.'); Like = '*: It broke. Run *' }
        @{ Id = 'Cancelled'; Cause = [OperationCanceledException]::new(); Like = '*Run the command again.' }
    ) {
        $wrapped = [Reflection.TargetInvocationException]::new([TypeInitializationException]::new('T', $Cause))
        $failure = Get-Failure ([AggregateException]::new([Exception[]] $wrapped))
        $failure.Error | Should -Be $Id
        $failure.Message | Should -BeLike $Like
        $failure.InnerException | Should -Be $Cause
    }

    It "give way to the module's own failure" {
        $own = (Assert-Error InvalidData { ConvertFrom-LpcReport -Data '01' }).Exception
        Get-Failure ([Reflection.TargetInvocationException]::new($own)) | Should -Be $own
    }

    It 'are the only ones that are explained' {
        Get-Failure ([Management.Automation.PipelineStoppedException]::new()) | Should -BeNullOrEmpty
    }
}
