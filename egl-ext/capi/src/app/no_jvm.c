/* What stands in an activity for the JVM: threads can attach to it, and every call in it fails.
 *
 * Programs call Java for small things, such as hiding Android's bars, and seldom check. With null
 * for a JVM they would crash; with this they go on. It is C because the tables' layout is jni.h's. */

#include <android/log.h>
#include <hwcd/ndk/jni.h>
#include <stdatomic.h>

static struct JNINativeInterface functions;
static JNIEnv the_env = &functions;

/* The caller clears up its arguments, and a jlong fills every register that a smaller result has. */
static jlong give_zero(void) {
    static atomic_flag has_warned = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&has_warned))
        __android_log_write(ANDROID_LOG_WARN, "hwcd", "there is no JVM, so each JNI call gives null or zero");
    return 0;
}

static jfloat give_float(void) {
    return give_zero();
}

static jdouble give_double(void) {
    return give_zero();
}

static jint give_error(void) {
    return give_zero() + JNI_ERR;
}

static jint get_version(JNIEnv *env) {
    (void)env;
    return JNI_VERSION_1_6;
}

static jint attach(JavaVM *vm, JNIEnv **env, void *arguments) {
    (void)vm, (void)arguments;
    return env ? (*env = &the_env, JNI_OK) : JNI_EINVAL;
}

static jint get_env(JavaVM *vm, void **env, jint version) {
    (void)version;
    return attach(vm, (JNIEnv **)env, NULL);
}

static jint detach(JavaVM *vm) {
    (void)vm;
    return JNI_OK;
}

static const struct JNIInvokeInterface invocation = {
    .DestroyJavaVM = detach,
    .AttachCurrentThread = attach,
    .DetachCurrentThread = detach,
    .GetEnv = get_env,
    .AttachCurrentThreadAsDaemon = attach,
};
static JavaVM the_vm = &invocation;

static jint get_vm(JNIEnv *env, JavaVM **vm) {
    (void)env;
    return vm ? (*vm = &the_vm, JNI_OK) : JNI_EINVAL;
}

#define SET(name, function) functions.name = (__typeof__(functions.name))(void (*)(void))function
#define SET_CALLS(name, function) SET(name, function), SET(name##V, function), SET(name##A, function)
#define SET_TYPE(Type, function) \
    SET_CALLS(Call##Type##Method, function), SET_CALLS(CallNonvirtual##Type##Method, function), \
        SET_CALLS(CallStatic##Type##Method, function), SET(Get##Type##Field, function), \
        SET(GetStatic##Type##Field, function)

void hwcd_no_jvm(JavaVM **vm, JNIEnv **env) {
    jlong (*all[sizeof functions / sizeof(void *)])(void);
    for (unsigned i = 0; i < sizeof all / sizeof *all; i++)
        all[i] = give_zero;
    __builtin_memcpy(&functions, all, sizeof functions);
    SET_TYPE(Float, give_float);
    SET_TYPE(Double, give_double);
    SET(Throw, give_error), SET(ThrowNew, give_error), SET(RegisterNatives, give_error);
    functions.GetVersion = get_version;
    functions.GetJavaVM = get_vm;
    *vm = &the_vm;
    *env = &the_env;
}
